// Untidy repositories, and changes that cannot be finished.
import { chmodSync, mkdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { writeAndTrack } from "../../templates/write-files.ts";
import { contentsOf, Repository } from "./support.ts";

const hostFile = "modules/hosts/laptop/default.nix";

test("tabs, CRLF and a file's mode are kept, and new files take them up", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  for (const path of (await box.git(["ls-files", "*.nix"])).split("\n")) {
    const tabbed = box.read(path).replace(/^( {2})+/gm, (indent) => "\t".repeat(indent.length / 2));
    box.write({ [path]: tabbed.replaceAll("\n", "\r\n") });
  }
  chmodSync(box.path(hostFile), 0o600);
  const before = box.read(hostFile);
  await box.succeed("add feature backup --host laptop");
  expect(box.read(hostFile)).toBe(before.replace("user-ada\r\n", "user-ada\r\n\t\t\tnixos.backup\r\n"));
  expect(statSync(box.path(hostFile)).mode & 0o777).toBe(0o600);
  expect(box.read("modules/features/backup.nix")).toBe(
    "{\r\n\tflake.modules.nixos.backup = {\r\n\t\t# NixOS options go here.\r\n\t};\r\n}\r\n",
  );
});

test("a flake in a subfolder of a repository with no commit, and one with no git at all", async () => {
  const box = new Repository();
  await box.git(["init"]);
  await box.succeed("init --host laptop", "größe 1");
  await box.succeed("add feature one --flake", box.path("größe 1"));
  expect(await box.status()).toContain(" A größe 1/modules/features/one.nix");
  rmSync(box.path(".git"), { recursive: true });
  expect((await box.json("add feature two --flake", box.path("größe 1"))).written).toBe(true);
});

test("an error that was there before does not stop a change elsewhere", async () => {
  const box = await Repository.fromTemplate("--host laptop --host broken");
  box.write({ "modules/oops.nix": '{ flake.modules.nixos.host-broken.networking.hostName = "other"; }' });
  await box.commit();
  expect(await box.json("add feature backup --host laptop")).toMatchObject({
    outcome: "followed",
    notes: [expect.stringMatching(/^An error was there before, and may hide new ones: .*networking\.hostName/)],
  });
});

test("a flake that does not parse is reported, and left alone", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  box.write({ "modules/features/ssh.nix": "{ a = ; }" });
  expect((await box.refuse("add host nas")).stderr).toContain("modules/features/ssh.nix:1:7");
});

test("a file that git would ignore is not written", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  box.write({ ".gitignore": "_hardware.nix\n" });
  expect((await box.refuse("add host nas")).stderr).toContain("git ignores modules/hosts/nas/_hardware.nix");
});

test("nothing is written through a link that leads out of the flake", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  mkdirSync(box.path("../outside"));
  symlinkSync("../../../outside", box.path("modules/hosts/nas"));
  expect((await box.refuse("add host nas")).stderr).toContain("modules/hosts/nas is a link that leads out of");
  expect(contentsOf(box.path("../outside"))).toEqual({});
});

test("when git cannot track the new files, they and the edits are taken back", async () => {
  const box = await Repository.fromTemplate("-t classic --host laptop");
  box.write({ ".git/index.lock": "" });
  expect((await box.refuse("add host nas")).stderr).toContain("index.lock");
});

test("an interrupt after the files are written takes them back", async () => {
  const box = new Repository({ "a.nix": "old" });
  vi.stubEnv("XDG_STATE_HOME", box.home);
  const interruption = new AbortController();
  const files = [
    { path: "a.nix", before: Buffer.from("old"), after: Buffer.from("new") },
    { path: "deep/er/b.nix", after: Buffer.from("b") },
  ];
  const track = vi.fn();
  const writing = writeAndTrack(box.dir, { files }, track, { signal: interruption.signal });
  interruption.abort();
  await expect(writing).rejects.toMatchObject({ name: "AbortError" });
  expect(track).not.toHaveBeenCalled();
  expect(contentsOf(box.dir)).toEqual({ "a.nix": "old" });
});

test("a file that is edited between plan and apply is not overwritten", async () => {
  const box = new Repository({ "a.nix": "edited meanwhile" });
  vi.stubEnv("XDG_STATE_HOME", box.home);
  const files = [
    { path: "new/b.nix", after: Buffer.from("b") },
    { path: "a.nix", before: Buffer.from("old"), after: Buffer.from("new") },
  ];
  await expect(writeAndTrack(box.dir, { files }, vi.fn(), {})).rejects.toMatchObject({ code: "file-changed" });
  expect(contentsOf(box.dir)).toEqual({ "a.nix": "edited meanwhile" });
});
