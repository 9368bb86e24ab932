import { describe, expect, test } from "vitest";
import { NixFile } from "../../flake/nix-file.ts";
import { releaseBefore } from "../../templates/generators/pins.ts";
import { choicesFor } from "../../templates/init-request.ts";
import { renderStarter, starters } from "../../templates/starters.ts";
import { renderStencil } from "../../templates/stencil.ts";
import { hasNix } from "../support/sandbox.ts";
import { Repository } from "./support.ts";

const subsets = (items: string[]) => items.reduce((all, item) => all.flatMap((set) => [set, [...set, item]]), [[]]);

describe.each(Object.keys(starters))("the %s template", (template) => {
  const { extras, hardware } = starters[template];

  test("is whole Nix for every mix of options, and holds no password or disk UUID", () => {
    const machines = [{ hosts: ["2nd-box", "in"] }, { darwinHosts: ["3"] }, { hosts: ["a"], darwinHosts: ["b"] }];
    for (const request of subsets(extras).flatMap((chosen) => machines.map((each) => ({ ...each, extras: chosen })))) {
      const files = renderStarter(choicesFor({ template, users: ["a.b", "let"], system: "x86_64-linux", ...request }));
      expect([...files.keys()]).toEqual(expect.arrayContaining(["README.md", "flake.nix", ".gitignore"]));
      for (const [path, text] of files) {
        expect(path + text).not.toMatch(
          /\b(HOST|MAC|USER|OWNER|SYSTEM|RELEASE|HOMES|FIRST\w+|undefined)\b|#(if|each|end)/,
        );
        expect(text).not.toMatch(/\.(initial|hashed)*password\w* = "|by-uuid/i);
        if (path.endsWith(".nix")) NixFile.read(path, Buffer.from(text));
      }
    }
  });

  const variants = ["", ...extras.map((extra) => `--${extra}`), "--darwin-host mac"];
  test.each([...variants, variants.join(" ")])("passes check with '%s', but for its hardware", async (flags) => {
    const box = new Repository();
    await box.succeed(`init -t ${template} --host 2nd-box --user a.b --system x86_64-linux ${flags}`);
    const expected = hardware ? [`warning no-hardware ${hardware.replace("HOST", "2nd-box")}`] : [];
    expect(await box.findings()).toEqual(expected);
  });

  test.skipIf(!hasNix)("names nothing that Nix finds undefined", async () => {
    const box = await Repository.fromTemplate(`-t ${template} --host 2nd-box ${variants.join(" ")}`);
    const files = (await box.git(["ls-files", "*.nix"])).split("\n");
    expect(await box.run("nix-instantiate", ["--parse", ...files])).toMatchObject({ code: 0, stderr: "" });
  });
});

test("in the dendritic template, an aspect reached by two routes loads once, and homes merge across files", async () => {
  const box = await Repository.fromTemplate("--host laptop --user bob");
  box.write({
    "modules/features/twice.nix": `{ config, ... }: with config.flake.modules; {
      flake.modules.nixos.port.networking.firewall.allowedTCPPorts = [ 8080 ];
      flake.modules.nixos.base.imports = [ nixos.port ];
      flake.modules.nixos.host-laptop.imports = [ nixos.port ];
    }`,
  });
  await box.commit();
  expect(await box.value("nixosConfigurations.laptop.config.networking.firewall.allowedTCPPorts")).toEqual([8080]);
  expect((await box.json("show --builtin")).homes.map(({ name }) => name)).toEqual(["ada", "bob"]);
});

test("a stencil keeps, repeats and quotes", () => {
  const text = '#if on\n#each HOST\na.HOST = "HOST"; b = ./HOST/x-HOST.nix; # HOST\n#end\n#else\nnever\n#end\n';
  const scope = { flags: new Set(["on"]), values: {}, lists: { HOST: [{ HOST: "1a" }, { HOST: "b" }] } };
  expect(renderStencil("f.nix", text, scope)).toEqual([
    ["f.nix", 'a."1a" = "1a"; b = ./1a/x-1a.nix; # 1a\na.b = "b"; b = ./b/x-b.nix; # b\n'],
  ]);
  expect(renderStencil("HOST.nix", "#if off\nx\n#end\n", scope)).toEqual([]);
});

test.each([
  ["2025-05-20", "24.11"],
  ["2025-06-01", "25.05"],
  ["2025-11-15", "25.05"],
  ["2025-12-01", "25.11"],
])("a nixpkgs of %s knows the release %s", (day, release) => {
  expect(releaseBefore(new Date(day))).toBe(release);
});
