import { userInfo } from "node:os";
import { describe, expect, test } from "vitest";
import { hasNix } from "../support/sandbox.ts";
import { createLogin, freePort, hasSshd, serveSsh } from "../support/sshd.ts";
import { contentsOf, enter, failure, Workshop } from "./support.ts";

async function setUp() {
  const box = new Workshop({ "repo/a": "1" });
  const first = await box.commit("repo");
  box.write({ "repo/a": "2" });
  await box.commit("repo");
  await box.git(["branch", "topic", first], { cwd: "repo" });
  const port = await freePort();
  box.write({ ssh_config: `${createLogin(box.path("server"), port).join("\n")}\n` });
  await serveSsh(box.path("server"), port);
  enter(box, { GIT_SSH_COMMAND: `ssh -F ${box.path("ssh_config")}` });
  return { box, first, remote: `git+ssh://${userInfo().username}@127.0.0.1:${port}${box.path("repo")}` };
}

describe.skipIf(!hasSshd)("over a real ssh server", () => {
  test.skipIf(!hasNix)("branches and revisions lock as in Nix", async () => {
    const { box, first, remote } = await setUp();
    for (const query of ["", "?ref=topic", `?rev=${first}`, "?shallow=1"]) await box.expectAsNix(remote + query);
  });

  test.skipIf(!hasNix)("an scp-style URL gives Nix's lock", async () => {
    const { box } = await setUp();
    const url = `${userInfo().username}@127.0.0.1:${box.path("repo")}`;
    const flake = `{ inputs.a = { type = "git"; url = "${url}"; flake = false; }; outputs = _: { }; }`;
    box.write({ "ours/flake.nix": flake, "theirs/flake.nix": flake });
    expect(await box.dendra(["lock"], { cwd: "ours" })).toMatchObject({ code: 0 });
    expect(await box.nix(["flake", "lock"], { cwd: "theirs" })).toMatchObject({ code: 0 });
    expect(box.read("ours/flake.lock")).toBe(box.read("theirs/flake.lock"));
  });

  test("a locked node is fetched again into an empty cache", async () => {
    const { box, remote } = await setUp();
    const { locked } = await box.fetch(`${remote}?ref=topic`);
    await box.shell("rm -r ~/.cache/dendra");
    expect(contentsOf(await box.fetcher().fetchLocked(locked))).toEqual({ a: "1" });
  });

  test("a wrong path, a changed host key and a refused key are each named", async () => {
    const { box, remote } = await setUp();
    await expect(box.fetch(`${remote}-typo`)).rejects.toMatchObject(
      failure("git-access", "does not appear to be a git repository"),
    );
    await box.shell(`echo "$(cut -d' ' -f1 known_hosts) $(cat key.pub)" > known_hosts`, "server");
    await expect(box.fetch(remote)).rejects.toMatchObject(failure("git-access", "Host key verification failed"));
    await box.shell("rm known_hosts authorized_keys", "server");
    await expect(box.fetch(remote)).rejects.toMatchObject(failure("git-access", "Permission denied (publickey)"));
  });
});
