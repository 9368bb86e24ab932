import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { describeExclusion, discoverFiles } from "../../import-tree/discover.ts";
import { fromByteString } from "../../store/bytes.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import { answer } from "../modules/builtin/support.ts";
import { Sandbox } from "../support/sandbox.ts";

function untidyFolder() {
  const names = [
    "b.nix",
    "b/z.nix",
    "B.nix",
    ".hidden.nix",
    "a [x] y/é.nix",
    "_old/a.nix",
    "b/_draft.nix",
    "x_y.nix",
    "README.md",
  ];
  const box = new Sandbox(Object.fromEntries(names.map((name) => [`_modules/${name}`, "{ }"])));
  symlinkSync("b", box.path("_modules/linked"));
  symlinkSync("b.nix", box.path("_modules/linked.nix"));
  return { box, files: discoverFiles(new FolderTree(box.dir), "_modules") };
}

test("files come depth first in byte order, each with the reason it is left out", () => {
  const described = untidyFolder().files.map(({ path, exclusion }) => [
    fromByteString(path),
    exclusion && describeExclusion(exclusion),
  ]);
  expect(described).toEqual([
    ["_modules/.hidden.nix", undefined],
    ["_modules/B.nix", undefined],
    ["_modules/README.md", "not a .nix file"],
    ["_modules/_old/a.nix", "_old starts with an underscore"],
    ["_modules/a [x] y/é.nix", undefined],
    ["_modules/b/_draft.nix", "_draft.nix starts with an underscore"],
    ["_modules/b/z.nix", undefined],
    ["_modules/b.nix", undefined],
    ["_modules/linked", "not a .nix file"],
    ["_modules/linked.nix", undefined],
    ["_modules/x_y.nix", undefined],
  ]);
});

test("the built-in import-tree yields the same files", () => {
  const { box, files } = untidyFolder();
  const { value } = answer(`map toString ((inputs.import-tree.withLib lib).leafs (/. + "${box.dir}/_modules"))`);
  expect(value).toEqual(files.filter(({ exclusion }) => !exclusion).map(({ path }) => box.path(fromByteString(path))));
});

test("listing files without withLib fails as it does with the real import-tree", () => {
  expect(answer("inputs.import-tree.leafs /.").error?.message).toBe("import-tree lists files only after withLib");
});
