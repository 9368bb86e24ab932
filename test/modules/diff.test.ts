import { expect, test } from "vitest";
import { diffSnapshots } from "../../modules/diff/difference.ts";
import { packagesNamedIn } from "../../modules/diff/store-names.ts";
import { Repository } from "./support.ts";

const settings = (version: string, more: string) => `{
  flake.modules.nixos.sshd = { lib, ... }: {
    options.my.level = lib.mkOption { type = lib.types.int; default = 1; };
    config = {
      environment.systemPackages = [ (derivation { name = "tool-${version}"; system = "x86_64-linux"; builder = "/bin/sh"; }) ];
      environment.etc."tool.conf".source = ./_tool.conf;
      ${more}
    };
  };
}`;

test("diff compares the work tree with HEAD, or with another revision", async () => {
  const fleet = await Repository.fleet({
    "modules/tool.nix": settings("1.0", 'environment.etc.motd.text = "hi\\n";'),
    "modules/_tool.conf": "a\nb\n",
  });
  expect(await fleet.text("diff", "gateway")).toBe("No changes.\n");

  fleet.write({ "modules/tool.nix": settings("1.1", "my.level = 2;"), "modules/_tool.conf": "a\nc\n" });
  const difference = await fleet.json("diff", "gateway");
  expect(difference.options).toContainEqual({ option: "my.level", before: 1, after: 2 });
  expect(difference.packages).toEqual([{ name: "tool", before: "1.0", after: "1.1" }]);
  expect(difference.files).toEqual([
    { path: "/etc/motd", status: "removed", patch: "--- /etc/motd\n+++ /dev/null\n@@ -1,1 +0,0 @@\n-hi\n" },
    {
      path: "/etc/tool.conf",
      status: "changed",
      patch: "--- /etc/tool.conf\n+++ /etc/tool.conf\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n",
    },
  ]);
  expect(await fleet.text("diff", "gateway")).toMatchInlineSnapshot(`
    "Options
      environment.etc.motd.text: "hi\\n" → «needs nixpkgs»
      environment.systemPackages: [ <tool-1.0> ] → [ <tool-1.1> ]
      my.level: 1 → 2

    Packages
      ~ tool  1.0 → 1.1

    Files
      - /etc/motd
      ~ /etc/tool.conf
        @@ -1,2 +1,2 @@
         a
        -b
        +c
    "
  `);

  await fleet.commit();
  expect((await fleet.json("diff", "gateway")).options).toEqual([]);
  expect(await fleet.json("diff", "gateway", "--from", "HEAD~1")).toEqual(difference);
});

test("diff compares two hosts, and the files of a home inside one", async () => {
  const fleet = await Repository.fleet();
  const { options, files } = await fleet.json("diff", "gateway", "laptop");
  expect(options).toContainEqual({ option: "time.timeZone", before: "UTC", after: "Europe/Oslo" });
  expect(files).toMatchObject([{ path: "~ada/.editorconfig", status: "added" }]);
});

test("an import that cannot be followed is named, not taken for unchanged", async () => {
  const fleet = await Repository.fleet({
    "modules/age.nix":
      "{ inputs, ... }: { flake.modules.nixos.sshd.imports = [ inputs.agenix.nixosModules.default ]; }",
  });
  expect(await fleet.text("diff", "gateway")).toBe(
    "No changes in what could be compared.\n\nNot compared\n  the import at modules/age.nix:1: needs the input agenix\n",
  );
});

test("a host that is new since the revision is compared with nothing", async () => {
  const fleet = await Repository.fleet();
  fleet.write({ "modules/new.nix": '{ flake.modules.nixos.host-new.time.timeZone = "UTC"; }' });
  await fleet.git(["add", "."]);
  expect((await fleet.json("diff", "new")).options).toContainEqual({
    option: "time.timeZone",
    before: null,
    after: "UTC",
  });
  const { code, stderr } = await fleet.inspect("diff", "new", "--from", "nowhere");
  expect(code).toBe(1);
  expect(stderr).toContain("'nowhere'");
});

const stored = (hash: string, name: string) => `/nix/store/${hash.repeat(32)}-${name}`;
const contents = (files) => ({ options: {}, packages: {}, gaps: [], files });

test("a file that differs only in store hashes is counted, and a patch masks them", () => {
  const { files, rebuilt } = diffSnapshots(
    contents({ same: { text: stored("a", "x-1") }, newer: { text: `${stored("a", "x-1")}\n${stored("a", "y-1")}\n` } }),
    contents({ same: { text: stored("b", "x-1") }, newer: { text: `${stored("b", "x-1")}\n${stored("b", "y-2")}\n` } }),
  );
  expect(rebuilt).toEqual(["same"]);
  expect(files[0].patch).toBe(
    "--- newer\n+++ newer\n@@ -1,2 +1,2 @@\n /nix/store/…-x-1\n-/nix/store/…-y-1\n+/nix/store/…-y-2\n",
  );
});

test("a file that needs a build is compared by what goes into it", () => {
  const built = (hash: string, recipe: string) => contents({ "/etc/a": { source: stored(hash, "a"), recipe } });
  expect(diffSnapshots(built("a", "x\n"), built("b", "y\n")).files).toMatchObject([
    { built: true, patch: expect.stringContaining("-x\n+y\n") },
  ]);
});

test("only versioned packages are taken from the store paths in a text", () => {
  const paths = [
    "nginx-1.28.0/bin/nginx",
    "util-linux-2.41-bin/bin",
    "nginx.conf",
    "50-default.conf",
    "etc-10-net.rules",
  ];
  expect(packagesNamedIn(paths.map((name) => stored("a", name)).join(" "))).toEqual([
    ["nginx", "1.28.0"],
    ["util-linux", "2.41"],
  ]);
});

test("an option whose value is unknown on both sides is listed, with its definitions if those differ", async () => {
  const module = (allowed: boolean) => `{ flake.modules.nixos.host-gateway = { lib, ... }: {
    services.a.enable = lib.mkDefault true; services.z.enable = lib.mkDefault ${allowed}; }; }`;
  const fleet = await Repository.fleet({ "modules/weak.nix": module(false) });
  fleet.write({ "modules/weak.nix": module(true) });
  const { options, gaps } = await fleet.json("diff", "gateway");
  expect(options).toEqual([]);
  expect(gaps[0]).toMatchObject({ subject: "services.z.enable", definitions: { before: [false], after: [true] } });
  expect(gaps.filter(({ definitions }) => definitions)).toHaveLength(1);
  expect(gaps.map(({ subject }) => subject)).toContain("services.a.enable");
  expect(await fleet.text("diff", "gateway")).toContain(
    "services.z.enable: needs the input nixpkgs\n    your files define it as false → true",
  );
});

test("a file that one side cannot evaluate is not called removed or added", async () => {
  const module = (text: string) => `{ flake.modules.nixos.host-gateway = { pkgs, ... }: {
    environment.etc."a.conf".text = ${text}; }; }`;
  const fleet = await Repository.fleet({ "modules/etc.nix": module('"plain"') });
  fleet.write({ "modules/etc.nix": module("toString pkgs.hello") });
  const { files, gaps } = await fleet.json("diff", "gateway");
  expect(files).toEqual([]);
  expect(gaps.map(({ subject }) => subject)).toContain('environment.etc."a.conf"');
});
