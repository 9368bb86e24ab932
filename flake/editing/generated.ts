// A flake.nix that flake-file generates must come out as flake-file would write it, or its own check fails. Its layout
// differs between versions, so the one in use is found by seeing which reproduces the inputs already there.

import { quoteAttrPath } from "../../lang/syntax/quote.ts";
import { compareNames } from "../../lock/graph.ts";
import { toByteString } from "../../store/bytes.ts";
import { type LiteralSet, readLiteralSet } from "../literal-set.ts";
import type { NixFile } from "../nix-file.ts";
import { editHandWritten, insertInput, removeAttribute } from "./hand-written.ts";
import { editedInput, type InputEdit, renderBlock } from "./input-edit.ts";
import { indentAt, indentUnit } from "./layout.ts";
import { outlineOf, type Site, sitesByName, sitesOf } from "./sites.ts";

interface Layout {
  /** Whether `a = { b = 1; }` is written `a.b = 1`. */
  collapse: boolean;
  /** The attributes of an input that come before the alphabet. */
  first: string[];
}

const urlFirst = "type host url owner repo path id dir narHash rev ref submodules lfs flake follows inputs".split(" ");
const layouts: Layout[] = [
  { collapse: true, first: urlFirst },
  { collapse: true, first: [] },
  { collapse: false, first: [] },
  { collapse: false, first: urlFirst },
];
const base = ["inputs"];

function inputsOf(file: NixFile): LiteralSet {
  const inputs = file.root.kind === "attrs" ? readLiteralSet(file, file.root).get("inputs")?.value : undefined;
  return inputs instanceof Map ? inputs : new Map();
}

function renderInput(file: NixFile, inputs: LiteralSet, path: readonly string[], layout: Layout): string[] {
  const unit = indentUnit(file.text);
  const render = (parent: LiteralSet, own: readonly string[], first: string[]): string[] => {
    const value = parent.get(own[own.length - 1])?.value ?? new Map();
    const name = toByteString(quoteAttrPath(own));
    if (!(value instanceof Map)) return [`${name} = ${file.slice(value)};`];
    if (value.size === 0) return [`${name} = { };`];
    if (value.size === 1 && layout.collapse) return render(value, [...own, ...value.keys()], []);
    const rank = (attribute: string): number => (first.includes(attribute) ? first.indexOf(attribute) : first.length);
    const names = [...value.keys()].sort((a, b) => rank(a) - rank(b) || compareNames(a, b));
    return renderBlock(
      own,
      names.flatMap((attribute) => render(value, [attribute], [])),
      unit,
    );
  };
  return render(inputs, path, layout.first);
}

/** The inputs that are written just as `layout` would write them. */
function inputsIn(layout: Layout, file: NixFile): string[] {
  const inputs = inputsOf(file);
  const squeeze = (text: string): string => text.replace(/\s+/g, "");
  const fits = (name: string, { binding, container }: Site): boolean =>
    squeeze(renderInput(file, inputs, [...base, name].slice(container.path.length), layout).join("")) ===
    squeeze(file.slice(binding));
  return [...sitesByName(outlineOf(file.root), base)]
    .filter(([name, [site]]) => fits(name, site))
    .map(([name]) => name);
}

const layoutOf = (file: NixFile): Layout =>
  layouts.reduce((best, layout) => (inputsIn(layout, file).length > inputsIn(best, file).length ? layout : best));

/** Makes the edit, then writes the whole input afresh in the generator's layout. */
export function editGenerated(file: NixFile, edit: InputEdit): NixFile {
  const name = editedInput(edit);
  const edited = editHandWritten(file, base, edit.kind === "set" ? { ...edit, pinnedFrom: undefined } : edit);
  const inputs = inputsOf(edited);
  const layout = layoutOf(file);
  // An input with comments or an order of its own was written by hand, or by a style that is unknown here.
  const isForeign = inputsOf(file).has(name) && !inputsIn(layout, file).includes(name);
  if (!inputs.has(name) || isForeign) return edited;
  const render = (path: readonly string[]): string[] => renderInput(edited, inputs, path, layout);
  const sites = sitesOf(outlineOf(file.root), [...base, name]);
  if (sites.length !== 1) return insertInput(removeAttribute(file, base, [...base, name]), base, name, render);
  const [{ binding, container }] = sites;
  return file.replace(
    binding,
    render([...base, name].slice(container.path.length)).join(`\n${indentAt(file.text, binding.start)}`),
  );
}
