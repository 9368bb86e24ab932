// The generators on repositories that `init` made.
import { describe, expect, test } from "vitest";
import { Repository } from "./support.ts";

const names = (targets) => targets.map(({ name }) => name);
const errors = async (box: Repository) => (await box.findings()).filter((finding) => finding.startsWith("error"));

describe.each([
  { template: "dendritic", host: "modules/hosts/HOST/default.nix", hardware: "modules/hosts/HOST/_hardware.nix" },
  { template: "classic", host: "hosts/HOST/default.nix", hardware: "hosts/HOST/hardware-configuration.nix" },
])("in the $template template", ({ template, host, hardware }) => {
  test("a later host is written just as init would have written it", async () => {
    const [box, twin] = await Promise.all(
      ["--host first", "--host first --host 2nd-box"].map((hosts) =>
        Repository.fromTemplate(`-t ${template} --agenix ${hosts}`),
      ),
    );
    await box.succeed("add host 2nd-box");
    await box.commit();
    const blobs = async (each: Repository) => (await each.git(["ls-files", "--stage"])).split("\n");
    expect(await blobs(box)).toEqual(await blobs(twin));
  });

  test("features and users reach the hosts that they are given to, and no other", async () => {
    const box = await Repository.fromTemplate(`-t ${template} --host laptop --host server`);
    const feature = await box.json("add feature 3d --class nixos,homeManager --host laptop");
    await box.succeed("add user bob.b --host server --admin");
    await box.succeed("add host nas --feature 3d --user bob.b --system aarch64-linux");
    const { hosts } = await box.json("show --builtin");
    const having = (test) => names(hosts.filter(test));
    for (const { path } of feature.files.filter(({ action }) => action === "created")) {
      expect(having(({ files }) => files.includes(path))).toEqual(["laptop", "nas"]);
    }
    expect(having(({ users }) => users.includes("bob.b"))).toEqual(["nas", "server"]);
    expect(await box.value('nixosConfigurations.nas.config.users.users."bob.b".extraGroups')).toEqual(["wheel"]);
    expect(box.read(host.replace("HOST", "nas"))).toContain('nixpkgs.hostPlatform = "aarch64-linux";');
    expect(await box.findings()).toContain(`warning no-hardware ${hardware.replace("HOST", "nas")}`);
    expect(await errors(box)).toEqual([]);
    expect((await box.status()).filter((line) => line.startsWith("??"))).toEqual([]);
  });

  test("the first Mac brings its input and its base, and takes an existing user", async () => {
    const box = await Repository.fromTemplate(`-t ${template} --host laptop`);
    expect(await box.succeed("add host mac --system aarch64-darwin")).toContain("Run `dendra lock`");
    await box.succeed("add user ada --host mac");
    await box.succeed("add host mini --system aarch64-darwin");
    expect(box.read("flake.nix")).toContain('url = "github:nix-darwin/nix-darwin";');
    const macs = (await box.json("show --builtin")).hosts.filter(({ kind }) => kind === "darwin");
    expect(macs).toMatchObject([
      { name: "mac", users: ["ada"] },
      { name: "mini", users: ["ada"] },
    ]);
    expect(await errors(box)).toEqual([]);
  });
});

test("a host and a user may share a name, and be called what the layout's own words are", async () => {
  const box = await Repository.fromTemplate("--host nixos");
  await box.succeed("add host ada");
  await box.succeed("add feature config --host nixos ada");
  const { aspects } = await box.json("graph --builtin");
  expect(aspects.find(({ id }) => id === "nixos.config").usedBy).toEqual(["ada", "nixos"]);
});

test("user@host is an account on that host and a standalone home of that name", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  await box.succeed("add user bob@laptop");
  await box.succeed("add user ada@macbook --system aarch64-darwin");
  const { hosts, homes } = await box.json("show --builtin");
  expect([hosts[0].users, names(homes)]).toEqual([
    ["ada", "bob"],
    ["ada", "ada@macbook", "bob@laptop"],
  ]);
  expect(await box.value('homeConfigurations."ada@macbook".config.home.homeDirectory')).toBe("/Users/ada");
});

test("in the home template, a host is a home for each user", async () => {
  const box = await Repository.fromTemplate("-t home");
  await box.succeed("add user bob");
  await box.succeed("add host mac --system aarch64-darwin");
  await box.succeed("add feature editor --host mac");
  expect(box.read("flake.nix")).toContain(`
        "bob@mac" = mkHome "aarch64-darwin" [
          ./users/bob.nix
          ./hosts/mac.nix
          ./common/editor.nix
        ];
`);
  expect(box.read("users/bob.nix")).toBe(box.read("users/ada.nix").replace("ada", "bob"));
  expect(names((await box.json("show --builtin")).homes)).toEqual(["ada", "ada@mac", "bob", "bob@mac"]);
});

test("--dry-run shows the diff, and changes nothing", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  const { stdout } = await box.refuse("add feature backup --host laptop --dry-run", 0);
  expect(stdout).toContain("+++ b/modules/features/backup.nix");
  expect(stdout).toContain("       nixos.user-ada\n+      nixos.backup\n     ];");
});

test("what exists, is unknown or is misnamed is refused by name", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  box.write({ "modules/features/draft.nix": "not tracked" });
  for (const [line, code, message] of [
    ["host Laptop", 1, "the host 'laptop' already exists, in modules/hosts/laptop/default.nix"],
    ["user ada --host laptop", 1, "the user 'ada' already exists"],
    ["feature ssh", 1, "the feature 'ssh' already exists, in modules/features/ssh.nix"],
    ["feature draft", 1, "modules/features/draft.nix already exists, and Dendra never overwrites a file"],
    ["feature x --host lapotp", 1, "Did you mean 'laptop'?"],
    ["feature x --host laptop --class darwin", 1, "cannot go on 'laptop': it has no nixos module"],
    ["host x --feature shh", 1, "Did you mean 'ssh'?"],
    ["feature x --class home-manager", 2, "Did you mean 'homeManager'?"],
    ["feature _x", 2, "'_x' is not a valid feature name"],
    ["host ada@laptop", 2, "'ada@laptop' is not a valid host name"],
    ['user a";b', 2, "is not a valid user name"],
  ] as const) {
    expect((await box.refuse(`add ${line}`, code)).stderr).toContain(message);
  }
});

test.each([
  ["edge-core", "nix"],
  ["nixos", "core"],
])("the host %s and the user %s are not taken for what their names resemble", async (host, user) => {
  const box = new Repository();
  await box.succeed(`init --system x86_64-linux --host ${host} --user ${user}`);
  expect(await box.succeed("add host nas")).toContain(`Like the other hosts, it imports: base, user-${user}.`);
  await box.succeed("add user bob --host nas");
  expect(box.read("modules/users/bob.nix")).toContain("imports = [ homeManager.base ];");
});
