import { expect, test } from "vitest";
import { Workshop } from "../fetch/support.ts";

async function setUp(script = ":") {
  const box = new Workshop({ "dep/a": "1" });
  await box.commit("dep");
  box.write({
    "top/flake.nix": `{ inputs.a = { url = "git+file://${box.path("dep")}"; flake = false; }; outputs = _: { }; }`,
  });
  await box.shell(script, "top");
  await box.commit("top");
  const dendra = async (...args: string[]) => {
    const outcome = await box.dendra(args, { cwd: "top" });
    expect(outcome.code, outcome.stderr).toBe(0);
    return outcome;
  };
  await dendra("lock");
  return { box, dendra };
}

test("the commit of a symlinked lock holds the file behind the link", async () => {
  const { box, dendra } = await setUp();
  await box.shell("mkdir locks; mv flake.lock locks/main.lock; ln -s locks/main.lock flake.lock", "top");
  await box.commit("top");
  const rev = await box.commit("dep");
  await dendra("update", "--commit-lock-file");
  expect(await box.shell("git status --porcelain", "top")).toBe("");
  expect(await box.shell("git show HEAD:locks/main.lock", "top")).toContain(rev);
});

test("an ignored lock is written, and the warning names .gitignore", async () => {
  const { box, dendra } = await setUp("echo flake.lock > .gitignore");
  expect(await box.shell("git status --porcelain --ignored", "top")).toBe("!! flake.lock");
  expect((await dendra("lock", "--check")).stderr).toContain("Take it out of .gitignore");
});
