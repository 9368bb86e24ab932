import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { parseReference } from "../../fetch/reference.ts";
import { recall, remember } from "../../store/facts.ts";
import { hashFolder } from "../../store/folder-hash.ts";
import { openTree } from "../../store/tree-handle.ts";
import { contentsOf, failure, Workshop } from "../fetch/support.ts";
import { tar } from "../fetch/tar-builder.ts";
import { dendraScript, hasNix } from "../support/sandbox.ts";

const archive = tar({ name: "top/a", content: "content" }, { name: "top/sub/b", content: "more" });
const contents = { a: "content", "sub/b": "more" };
const cacheOf = (box, part) => readdirSync(`${box.home}/.cache/dendra/${part}`);

async function cached() {
  const box = new Workshop({ "a.tar": archive });
  return { box, source: await box.fetch(`file://${box.path("a.tar")}`) };
}

test.each([
  ["emptied", () => Buffer.alloc(0)],
  ["cut short", (bytes) => bytes.subarray(0, -40)],
  ["overwritten", (bytes) => bytes.fill("!", 2, 4)],
])("a pack that was %s is rebuilt", async (_, damage) => {
  const { box, source } = await cached();
  writeFileSync(source.tree.file, damage(readFileSync(source.tree.file)));
  expect(box.fetcher().findLocked(source.locked)).toBeUndefined();
  expect(contentsOf(await box.fetcher().fetchLocked(source.locked))).toEqual(contents);
});

test("damage that leaves no trace in the file's times is caught when it is read", async () => {
  const { box, source } = await cached();
  const { file } = source.tree;
  const { atime, mtime } = statSync(file);
  writeFileSync(file, readFileSync(file).fill("!", 2, 4));
  utimesSync(file, atime, mtime);
  expect(() => openTree(source.tree).readFile("a")).toThrow(expect.objectContaining({ code: "cache-damaged" }));
  expect(contentsOf(await box.fetcher().fetchLocked(source.locked))).toEqual(contents);
});

test("a pack that was only copied, as by a CI cache, is kept", async () => {
  const { box, source } = await cached();
  await box.shell(`touch ${source.tree.file}; rm a.tar`);
  expect(contentsOf(await box.fetcher().fetchLocked(source.locked))).toEqual(contents);
});

test("a damaged fact reads as absent", async () => {
  const box = new Workshop();
  remember(["key"], 111);
  expect(recall(["key"]).value).toBe(111);
  await box.shell("sed -i 's/:111,/:222,/' ~/.cache/dendra/facts/v1/*");
  expect(recall(["key"])).toBeUndefined();
});

test("a folder's remembered hash does not survive an edit that keeps size and modification time", async () => {
  const box = new Workshop({ a: "1" });
  await box.shell("touch -d @1000 a");
  const later = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000);
  const before = hashFolder(box.dir).narHash;
  later.mockRestore();
  expect(cacheOf(box, "facts/v1")).toHaveLength(1);
  await box.shell("sleep 0.02; printf 2 > a; touch -d @1000 a");
  expect(hashFolder(box.dir).narHash).not.toBe(before);
});

test("a local input stays readable at its locked state after the folder has changed", async () => {
  const box = new Workshop({ "dep/a": "old" });
  const { locked } = await box.fetcher().fetch(parseReference(box.path("dep")), { name: "dep" });
  box.write({ "dep/a": "new" });
  expect(contentsOf(await box.fetcher().fetchLocked(locked))).toEqual({ a: "old" });
  await box.shell("rm -r ~/.cache/dendra");
  await expect(box.fetcher().fetchLocked(locked, { name: "dep" })).rejects.toMatchObject(
    failure("hash-mismatch", "input 'dep'"),
  );
});

test.skipIf(!hasNix)(
  "a source that Nix has in its store is read there, unless it is unfinished and wrong",
  async () => {
    const { box, source } = await cached();
    const env = {
      NIX_STORE_DIR: `${box.root}/store`,
      NIX_STATE_DIR: `${box.root}/state`,
      NIX_CONFIG: `${box.env.NIX_CONFIG}\nstore = local`,
    };
    const { storePath } = JSON.parse(
      (await box.nix(["flake", "prefetch", "--json", `file://${box.path("a.tar")}`], { env })).stdout,
    );
    await box.shell("rm -r a.tar ~/.cache/dendra");
    const expression = `builtins.readFile (fetchTarball { url = "file://${box.path("a.tar")}"; sha256 = "${source.locked.narHash}"; } + "/a")`;
    const read = () => box.dendra(["eval", "--raw", "--no-eval-cache", "--expr", expression], { env });
    expect(await read()).toMatchObject({ code: 0, stdout: "content" });
    await box.shell(`chmod -R u+w ${storePath}; rm -r ${storePath}/sub`);
    expect(await read()).toMatchObject({ code: 1, stderr: expect.stringContaining("a.tar' does not exist") });
  },
);

describe("with real processes", () => {
  const url = "https://example.org/a.tar.gz";
  const args = ["eval", "--impure", "--raw", "--expr", `builtins.readFile (fetchTarball "${url}" + "/a")`];

  async function setUp() {
    const box = new Workshop();
    const forge = await box.startForge();
    forge.serve(url, gzipSync(archive));
    return { box, forge };
  }

  test("a kill in the middle of a download leaves no source, and the next run clears up", async () => {
    const { box, forge } = await setUp();
    forge.fault(/./, { stall: true, times: 1 });
    const child = spawn(process.execPath, [dendraScript, ...args], { env: box.env, stdio: "ignore" });
    while ((await box.shell("ls ~/.cache/dendra/tmp 2>/dev/null || true")) === "") await sleep(100);
    child.kill("SIGKILL");
    await once(child, "exit");
    expect(cacheOf(box, "")).not.toContain("sources");
    expect(await box.dendra(args)).toMatchObject({ code: 0, stdout: "content" });
    expect(cacheOf(box, "tmp")).toEqual([]);
  });

  test("three at once all succeed, and leave one pack", async () => {
    const { box, forge } = await setUp();
    forge.latency = 500;
    const outcomes = await Promise.all([1, 2, 3].map(() => box.dendra(args)));
    expect(outcomes.map(({ stdout }) => stdout)).toEqual(["content", "content", "content"]);
    expect([cacheOf(box, "sources/v1").length, cacheOf(box, "tmp")]).toEqual([1, []]);
  });

  test("a full disk is named, and leaves nothing behind", async ({ skip }) => {
    const { box, forge } = await setUp();
    forge.serve(url, gzipSync(tar({ name: "top/a", content: "x".repeat(2 ** 20) })));
    const onSmallDisk = (script) =>
      box.run("unshare", [
        "-rm",
        "sh",
        "-c",
        `mkdir -p ~/.cache && mount -t tmpfs -o size=256k none ~/.cache && ${script}`,
        "sh",
        process.execPath,
        dendraScript,
        ...args,
      ]);
    skip((await onSmallDisk("true").catch(() => ({}))).code !== 0, "a small file system cannot be mounted here");
    const { stdout, stderr } = await onSmallDisk(
      '{ "$@"; echo $?; find ~/.cache/dendra/tmp ~/.cache/dendra/sources -type f; }',
    );
    expect([stdout, stderr]).toEqual(["1\n", expect.stringContaining("The disk is full")]);
  });
});
