import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import type * as Tasks from "../../../flake/evaluation/tasks.ts";
import { emptyLock } from "../../../lock/graph.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { open } from "../../support/sessions.ts";

const endless =
  "builtins.foldl' (a: _: builtins.foldl' (b: c: b + c) a (builtins.genList (x: x) 1000000)) 0 (builtins.genList (x: x) 1000000)";

async function sandbox() {
  const box = new Sandbox({
    "dep/flake.nix": '{ outputs = _: { value = builtins.trace "dep" 100; }; }',
    "back/flake.nix": '{ inputs.user.url = "path:/absent"; outputs = { user, ... }: { echo = user.own; }; }',
    "top/own.nix": "1",
  });
  box.write({
    "top/flake.nix": `{
      inputs.dep.url = "path:${box.path("dep")}";
      inputs.back = { url = "path:${box.path("back")}"; inputs.user.follows = ""; };
      outputs = { self, dep, back }: {
        own = import ./own.nix;
        sum = dep.value + back.echo;
        files = builtins.attrNames (builtins.readDir ./.);
        path = self.outPath;
        warns = builtins.warn "careful" 1;
        endless = builtins.trace "started" (${endless});
      };
    }`,
  });
  await box.dendra(["lock"], { cwd: "top" });
  await box.commit("top");
  return box;
}

test("a reload sees the edit, keeps locked inputs evaluated, and renews an input that follows the flake", async () => {
  const box = await sandbox();
  const { session, get, messages } = await open(box, { evalCache: false });
  expect(await get("sum")).toBe(101);
  for (const own of [2, 3, 2]) {
    box.write({ "top/own.nix": String(own) });
    await session.reload();
    expect(await get("sum")).toBe(100 + own);
  }
  expect(messages()).toEqual(["trace: dep"]);
});

test("a session survives a reload that fails", async () => {
  const box = await sandbox();
  const { session, get } = await open(box);
  const good = box.read("top/flake.nix");
  box.write({ "top/flake.nix": "{" });
  await expect(session.reload()).rejects.toMatchObject({ code: "syntax" });
  await expect(get("own")).rejects.toMatchObject({ code: "syntax" });
  box.write({ "top/flake.nix": good });
  await session.reload();
  expect(await get("own")).toBe(1);
});

test("cancelling ends the running task, spares the queued one, and does not hold up the background", async () => {
  const box = await sandbox();
  const { get, messages } = await open(box);
  const [running, waiting] = [new AbortController(), new AbortController()];
  const first = get("endless", { signal: running.signal });
  const second = get("own", { signal: waiting.signal });
  const third = get("sum");
  await vi.waitFor(() => expect(messages()).toContain("trace: started"), { timeout: 60_000 });
  waiting.abort();
  await expect(second).rejects.toMatchObject({ code: "interrupted" });
  expect(await get("own", { background: true })).toBe(1);
  expect(await get("own")).toBe(1);
  running.abort();
  await expect(first).rejects.toMatchObject({ code: "interrupted" });
  expect(await third).toBe(101);
});

test("a git revision, a given lock and an overlay", async () => {
  const box = await sandbox();
  box.write({ "top/own.nix": "2" });
  expect(await (await open(box, { gitRef: "HEAD" })).get("own")).toBe(1);

  box.write({ "dep/flake.nix": "{ outputs = _: { value = 200; }; }" });
  expect(await (await open(box)).get("sum")).toBe(102);
  expect(await (await open(box, { lock: emptyLock })).get("sum")).toBe(202);

  const overlay = { "own.nix": "import ./new/file.nix", "new/file.nix": "5" };
  const laid = await open(box, { overlay });
  expect([await laid.get("own"), await laid.get("files")]).toEqual([5, ["flake.lock", "flake.nix", "new", "own.nix"]]);
  const path = await laid.get("path");
  expect(box.read("top/own.nix")).toBe("2");
  box.write({ "top/own.nix": overlay["own.nix"], "top/new/file.nix": "5" });
  await box.commit("top");
  expect(await (await open(box)).get("path")).toBe(path);
});

test("spread keeps the order of its items, and shows a warning once", async () => {
  const box = await sandbox();
  const { session, messages } = await open(box);
  const apply = (n: number) => `x: x * ${n} + builtins.foldl' (a: b: a * b) 0 (builtins.genList (x: x) 1000000)`;
  const results = await session.spread<typeof Tasks, number, string>(
    "flake/evaluation",
    [1, 2, 3, 4, 5, 6],
    (tasks, n) => tasks.evaluate({ attribute: "warns", apply: apply(n), format: "nix" }),
  );
  expect(results).toEqual(["1", "2", "3", "4", "5", "6"]);
  expect(messages()).toEqual(["careful"]);
});

test("inspection turns to the built-in library when an input cannot be had, and evaluation does not", async () => {
  const box = await sandbox();
  rmSync(box.path("dep"), { recursive: true });
  rmSync(join(box.home, ".cache"), { recursive: true });

  const inspecting = await open(box);
  expect([await inspecting.get("own"), inspecting.session.library]).toEqual([1, "pinned"]);
  await expect(inspecting.get("sum")).rejects.toMatchObject({
    code: "needs-input",
    details: { data: { input: "dep" } },
  });
  expect([await inspecting.get("own"), inspecting.session.library]).toEqual([1, "builtin"]);
  expect(inspecting.messages()).toEqual([
    expect.stringMatching(/^using the built-in library: cannot fetch input 'dep'[^\n]*$/),
  ]);

  const evaluating = await open(box, { purpose: "evaluate" });
  await expect(evaluating.get("sum")).rejects.toThrow(/^cannot fetch input 'dep'/);
  expect([evaluating.session.library, evaluating.messages()]).toEqual(["pinned", []]);
});

test("a result is not kept if a file changed after the flake was read", async () => {
  const box = await sandbox();
  const { get } = await open(box);
  box.write({ "top/own.nix": "7" });
  await get("own");
  const results = join(box.home, ".cache/dendra/results");
  expect(existsSync(results) ? readdirSync(results) : []).toEqual([]);
  box.write({ "top/own.nix": "1" });
  expect(await (await open(box)).get("own")).toBe(1);
});

test("a cached result brings the warnings that an earlier task of its session forced", async () => {
  const box = await sandbox();
  const first = await open(box);
  await first.get("warns");
  await first.get(".warns");
  const second = await open(box);
  await second.get(".warns");
  await second.get("warns");
  expect([first.messages(), second.messages()]).toEqual([["careful"], ["careful"]]);
});
