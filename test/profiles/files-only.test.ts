import { cpSync, existsSync, readdirSync, readlinkSync, realpathSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pathWithoutNix } from "../support/sandbox.ts";
import { Station } from "./support/station.ts";

const switchFiles = ["home", "switch", "--files-only"];

const helpers = `
  run = name: attributes: derivation ({ inherit name; system = "x86_64-linux"; builder = "/bin/sh"; } // attributes);
  buildCommand = ''printf "%s" "$text" > "$target"'';
  writeText = attributes: run "text" ({ inherit buildCommand; destination = ""; } // attributes);`;

class Home extends Station {
  constructor(files: string, sources: Record<string, string> = {}) {
    super(sources);
    this.env.PATH = pathWithoutNix;
    this.want(files);
  }

  want(files: string): void {
    this.write({
      "flake.nix": `{ outputs = { self }: let ${helpers} in { homeConfigurations.ada.config.home.file = { ${files} }; }; }`,
    });
  }
}

test("links text, sources and text derivations, and lists what it has to skip", async () => {
  const home = new Home(
    `"text é".text = "ü";
     off = { enable = false; text = "x"; };
     renamed = { target = "a/./b"; text = "b"; executable = true; };
     source.source = ./dots/one;
     whole.source = ./dots;
     each = { source = "\${self}/dots"; recursive = true; };
     "each/extra".text = "extra";
     "each/one".text = "loses to the folder";
     toFile.source = builtins.toFile "f" "made";
     written.source = writeText { text = "written"; };
     structured.source = writeText { text = "é"; __structuredAttrs = true; };
     inner.source = "\${writeText { text = "inner"; destination = "/etc/x"; }}/etc/x";
     outside.source = run "link" { buildCommand = "ln -s '/no such/it'\\\\''s' $out"; };
     built.source = run "compiled" { text = "not its content"; };
     mentions.text = "exec \${run "tool" { }}/bin/tool";`,
    { "dots/one": "1", "dots/sub/two": "2" },
  );
  symlinkSync("sub/two", home.path("dots/alias"));
  const { skipped } = await home.json(switchFiles);
  expect(skipped).toEqual([
    { path: "built", reason: "needs compiled to be built" },
    { path: "mentions", reason: expect.stringMatching(/^mentions \S+-tool, which is absent$/) },
  ]);
  expect(home.homeFiles()).toEqual({
    "text é": "-> ü",
    "a/b": "-> b",
    source: "-> 1",
    whole: '-> {"alias":"2","one":"1","sub/two":"2"}',
    "each/alias": "-> 2",
    "each/extra": "-> extra",
    "each/one": "-> 1",
    "each/sub/two": "-> 2",
    toFile: "-> made",
    written: "-> written",
    structured: "-> é",
    inner: "-> inner",
    outside: "-> nothing",
  });
  expect(readlinkSync(readlinkSync(join(home.home, "outside")))).toBe("/no such/it's");
  expect(["a/b", "source", "whole"].map((path) => statSync(join(home.home, path)).mode & 0o777)).toEqual([
    0o555, 0o444, 0o555,
  ]);
  expect(realpathSync(join(home.home, "source"))).toContain(join(home.home, ".local/state/dendra/"));
});

test("keeps generations, removes old links, rolls back and expires", async () => {
  const home = new Home('a.text = "1"; "deep/down/gone".text = "gone"; edited.text = "e";');
  await home.json([...switchFiles, "--dry-run"]);
  expect([home.homeFiles(), await home.json(["home", "generations"])]).toEqual([{}, []]);
  await home.json(switchFiles);
  expect(await home.json(switchFiles)).toMatchObject({ generation: 1, changes: { files: [] } });

  rmSync(join(home.home, "edited"));
  home.writeHome({ edited: "now mine" });
  home.want('a.text = "2";');
  await home.json(switchFiles);
  expect([home.homeFiles(), existsSync(join(home.home, "deep"))]).toEqual([{ a: "-> 2", edited: "now mine" }, false]);
  const { files } = await home.json(["home", "diff", "1"]);
  expect(files.map(({ path, status }) => `${status} ${path}`)).toEqual([
    "changed ~/a",
    "removed ~/deep/down/gone",
    "removed ~/edited",
  ]);

  expect((await home.json(["home", "rollback"], 1)).error.data.collisions).toMatchObject([{ path: "edited" }]);
  await home.json(["home", "rollback", "-b", "mine"]);
  expect(home.homeFiles()).toEqual({
    a: "-> 1",
    "deep/down/gone": "-> gone",
    edited: "-> e",
    "edited.mine": "now mine",
  });
  const [newer] = await home.json(["home", "generations"]);
  await home.json(["home", "expire", "--keep", "0"]);
  expect([await home.json(["home", "generations"]), existsSync(newer.path)]).toMatchObject([
    [{ id: 1, current: true }],
    false,
  ]);
});

test("a linked folder can become separate links, and back", async () => {
  const home = new Home("d.source = ./dots;", { "dots/sub/one": "1" });
  await home.json(switchFiles);
  home.want("d = { source = ./dots; recursive = true; };");
  await home.json(switchFiles);
  expect(home.homeFiles()).toEqual({ "d/sub/one": "-> 1" });
  await home.json(["home", "rollback"]);
  expect(home.homeFiles()).toEqual({ d: '-> {"sub/one":"1"}' });
});

test.each([
  ['"../escaped".text = "x";', "is outside the home directory"],
  ['"a/../../escaped".text = "x";', "is outside the home directory"],
  ['"ROOT/escaped".text = "x";', "is outside the home directory"],
  ['"a/..".text = "x";', "is the home directory itself"],
  ['a.source = run "link" { buildCommand = "ln -s ROOT $out"; }; "a/escaped".text = "x";', "is inside 'a'"],
  ['".local/state".text = "x";', "overlaps Dendra's state"],
  ['a.text = "x"; b = { target = "./a"; text = "y"; };', "is declared twice"],
  ['"via/escaped".text = "x";', "leads out of the home directory"],
])("refuses %s", async (files, fault) => {
  const home = new Home("");
  home.want(`fine.text = "x"; ${files.replace("ROOT", home.root)}`);
  symlinkSync(home.root, join(home.home, "via"));
  expect((await home.json(switchFiles, 1)).error.message).toContain(fault);
  expect([existsSync(join(home.root, "escaped")), existsSync(join(home.home, "fine"))]).toEqual([false, false]);
});

test("a backup command that fails undoes the switch", async () => {
  const home = new Home('a.text = "1"; gone.text = "g";');
  await home.json(switchFiles);
  home.want('a.text = "2"; b.text = "b"; c.text = "c";');
  home.writeHome({ c: "mine" });
  expect((await home.json([...switchFiles, "-B", "false"], 1)).error.code).toBe("backup-failed");
  expect(home.homeFiles()).toEqual({ a: "-> 1", gone: "-> g", c: "mine" });
  expect(await home.json(["home", "generations"])).toMatchObject([{ id: 1, current: true }]);
});

test("switches that run at once each get a generation", async () => {
  const home = new Home("");
  const homes = ["a", "b", "c"].map(
    (name) => `${name}.config.home.file = { shared.text = "${name}"; ${name}.text = "${name}"; };`,
  );
  home.write({ "flake.nix": `{ outputs = _: { homeConfigurations = { ${homes.join(" ")} }; }; }` });
  const results = await Promise.all(["a", "b", "c"].map((name) => home.json([...switchFiles, name])));
  expect(results.map(({ generation }) => generation).sort()).toEqual([1, 2, 3]);
  const { name } = results.find(({ generation }) => generation === 3);
  expect(home.homeFiles()).toEqual({ shared: `-> ${name}`, [name]: `-> ${name}` });
});

test("killed before any one change to the disk, the next run leaves the old home or the new one", async () => {
  const home = new Home('kept.text = "1"; "old/gone".text = "g"; dir.source = ./dots;', { "dots/one": "1" });
  await home.json(switchFiles);
  home.writeHome({ mine: "precious", "mine.bak": "older" });
  home.want('kept.text = "2"; mine.text = "managed"; dir = { source = ./dots; recursive = true; };');
  const before = { kept: "-> 1", "old/gone": "-> g", dir: '-> {"one":"1"}', mine: "precious", "mine.bak": "older" };
  const after = { kept: "-> 2", "dir/one": "-> 1", mine: "-> managed", "mine.bak": "precious" };
  const args = [...switchFiles, "-b", "bak"];
  const saved = join(home.root, "saved");
  cpSync(home.home, saved, { recursive: true, verbatimSymlinks: true });

  const outcomes: string[] = [];
  for (let step = 1; ; step++) {
    await home.run("sh", ["-c", 'chmod -R u+w "$HOME" && rm -rf "$HOME" && cp -pPR "$0" "$HOME"', saved]);
    const preload = `--require ${join(import.meta.dirname, "support/kill-at.cjs")}`;
    const env = { NODE_OPTIONS: preload, KILL_AT: String(step), HOME_MANAGER_BACKUP_OVERWRITE: "1" };
    const { code } = await home.dendra(args, { env });
    if (code !== null) break;
    expect(Object.values(home.homeFiles())).toContain("precious");

    // Expiring nothing is a run that only settles what it finds.
    await home.json(["home", "expire", "--keep", "9"]);
    const isNew = home.homeFiles().kept === after.kept;
    expect(home.homeFiles(), `after step ${step}`).toEqual(isNew ? after : before);
    expect(readdirSync(join(home.home, ".local/state/dendra/home")).includes("profile-2-link")).toBe(isNew);
    outcomes.push(isNew ? "finished" : "undone");
  }
  expect(home.homeFiles()).toEqual(after);
  expect(outcomes.join()).toMatch(/^(undone,){15,}(finished,?){3,}$/);
}, 900_000);

test("a switch after a kill completes, and spares a file that the user made meanwhile", async () => {
  const home = new Home('a.text = "a"; b.text = "b"; c.text = "c";');
  home.writeHome({ a: "mine" });
  home.write({ "../bin/die": 'mv "$1" "$1.saved"; kill -9 $PPID' });
  expect((await home.dendra([...switchFiles, "-B", `sh ${home.root}/bin/die`])).code).toBe(null);
  home.writeHome({ b: "made meanwhile" });
  const { stderr } = await home.dendra([...switchFiles, "-b", "bak"]);
  expect(stderr).toBe("undid an interrupted switch\n");
  expect(home.homeFiles()).toEqual({ a: "-> a", "a.saved": "mine", b: "-> b", "b.bak": "made meanwhile", c: "-> c" });
});

test("without its inputs a home links what the flake declares, and removes nothing unasked", async () => {
  const home = new Home('generated.text = "by a module";');
  await home.json(switchFiles);
  home.write({
    "flake.nix": `{
      inputs.home-manager.url = "git+file://${home.root}/absent/home-manager";
      outputs = { home-manager, ... }: {
        homeConfigurations.ada = home-manager.lib.homeManagerConfiguration {
          pkgs = { };
          modules = [ { home.username = "ada"; home.homeDirectory = "/home/ada"; home.file.own.text = "own"; } ];
        };
      };
    }`,
  });
  const { error } = await home.json([...switchFiles, "--offline"], 1);
  expect(error.message).toBe("without the flake's inputs, this would remove ~/generated");
  await home.json([...switchFiles, "--builtin"]);
  expect(home.homeFiles()).toEqual({ own: "-> own" });
});

test("without its inputs a home still has its XDG files, and says what is missing", async () => {
  const home = new Home("");
  const declare = (settings: string) =>
    home.write({
      "flake.nix": `{
        inputs.home-manager.url = "git+file://${home.root}/absent/home-manager";
        outputs = { home-manager, ... }: {
          homeConfigurations.ada = home-manager.lib.homeManagerConfiguration {
            pkgs = { };
            modules = [ { home.username = "ada"; home.homeDirectory = "/home/ada"; ${settings} } ];
          };
        };
      }`,
    });
  declare("programs.git.enable = true;");
  expect((await home.json([...switchFiles, "--offline"], 1)).error).toMatchObject({
    code: "needs-input",
    message: "the home ada has only files that Home Manager's modules write",
  });
  declare(`xdg.configFile."vim/vimrc".text = "set"; xdg.dataHome = "/home/ada/data";
    xdg.dataFile.named = { target = "moved"; text = "here"; };`);
  const { code, stderr } = await home.dendra([...switchFiles, "--offline"]);
  expect([code, stderr]).toEqual([0, expect.stringContaining("programs.*, are left out")]);
  expect(home.homeFiles()).toEqual({ ".config/vim/vimrc": "-> set", "data/moved": "-> here" });
  expect(await home.json(["home", "generations", "--offline", "--flake", "."])).toMatchObject([{ id: 1 }]);
});
