// Edits declarations that a person wrote, in flake.nix or in a module, copying the style of those around them.

import { DendraError } from "../../failsafe/error.ts";
import type { Expr, Span } from "../../lang/syntax/ast.ts";
import { compareNames, samePath, startsWithPath } from "../../lock/graph.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import type { NixFile } from "../nix-file.ts";
import { type InputEdit, type Leaf, renderBlock, renderLeaf, renderLiteral } from "./input-edit.ts";
import { hasBlankLineAbove, indentUnit, insertAfter, insertBefore, insertInto, removeSpan } from "./layout.ts";
import { type Outline, outlineOf, type Site, sitesByName, sitesOf } from "./sites.ts";

type Path = readonly string[];

const isBlock = ({ binding }: Site): boolean => binding.value.kind === "attrs";
const mostly = (votes: boolean[], otherwise: boolean): boolean =>
  votes.length === 0 ? otherwise : votes.filter(Boolean).length * 2 > votes.length;

/** The literal in `"x"` or `lib.mkDefault "x"`. */
function literalIn(value: Expr): Expr | undefined {
  if (value.kind === "call") return literalIn(value.args[value.args.length - 1]);
  return value.kind === "string" || value.kind === "int" || value.kind === "path" ? value : undefined;
}

const pinComment = /^[ \t]*(?:# pinned from (\S+?)[,;]?(?=\s)|\/\* pinned from (\S+) \*\/)/;

/** The comment that `pin` left after a binding. */
function pinCommentAfter(file: NixFile, { binding }: Site): { span: Span; reference?: string } {
  const [comment = "", line, inline] = pinComment.exec(file.text.slice(binding.end)) ?? [];
  return { span: { start: binding.end, end: binding.end + comment.length }, reference: line ?? inline };
}

/** The reference that the input at `path` had before it was pinned. */
export function pinnedFrom(file: NixFile, path: Path): string | undefined {
  const sites = outlineOf(file.root).sites.filter((site) => samePath(site.path.slice(0, -1), path));
  const reference = sites.map((site) => pinCommentAfter(file, site).reference).find(Boolean);
  return reference && fromByteString(reference);
}

function setPinComment(file: NixFile, path: Path, reference: string | undefined): NixFile {
  const [site] = sitesOf(outlineOf(file.root), path);
  const { span } = pinCommentAfter(file, site);
  // What the user added to the note stays a comment.
  const isContinued = file.slice(span).includes("# pinned") && /^[ \t]+[^\s#]/.test(file.text.slice(span.end));
  if (reference === undefined) return file.replace(span, isContinued ? " #" : "");
  const note = `pinned from ${toByteString(reference).replace(/[ \t\r\n*]/g, (unsafe) => `%${Buffer.from(unsafe).toString("hex")}`)}`;
  return file.replace(
    span,
    isContinued || /^[ \t]*[\r\n]/.test(file.text.slice(span.end)) ? ` # ${note}` : ` /* ${note} */`,
  );
}

function commonLength(a: Path, b: Path): number {
  const differs = a.findIndex((name, index) => name !== b[index]);
  return differs < 0 ? a.length : differs;
}

/** The binding that a new attribute at `path` belongs after: the last of those that share most of its path. */
function closestSite({ sites }: Outline, path: Path): Site | undefined {
  const closeness = (site: Site): number => commonLength(site.path, path);
  const candidates = sites.filter((site) => startsWithPath(path, site.container.path));
  return candidates
    .sort((a, b) => closeness(a) - closeness(b) || a.container.path.length - b.container.path.length)
    .at(-1);
}

/** Writes an attribute at `path` next to its closest relative. `render` gets the length of the enclosing set's path. */
function insertNear(file: NixFile, path: Path, render: (depth: number) => string[]): NixFile {
  const outline = outlineOf(file.root);
  const site = closestSite(outline, path);
  if (site && !startsWithPath(path, site.path))
    return insertAfter(file, site.binding, render(site.container.path.length));
  const container = outline.containers.findLast((candidate) => samePath(candidate.path, site?.path ?? []));
  if (container) return insertInto(file, container.attrs, render(container.path.length));
  throw computed(file, site?.binding ?? file.root, path);
}

function computed(file: NixFile, span: Span, path: Path): DendraError {
  return new DendraError("cannot-edit", `cannot edit '${path.join(".")}', because it is computed`, {
    location: file.locate(span),
    hint: "Make this change by hand, then run `dendra lock`.",
  });
}

function setLeaf(file: NixFile, [path, value]: Leaf): NixFile {
  const outline = outlineOf(file.root);
  const [site] = sitesOf(outline, path);
  if (site) {
    const literal = literalIn(site.binding.value);
    if (!literal) throw computed(file, site.binding, path);
    return file.replace(literal, renderLiteral(value));
  }
  // A sibling written `a = { follows = …; }` sets the style for this one.
  const sibling = closestSite(outline, path);
  const inBlock =
    sibling && isBlock(sibling) && sibling.path.length === path.length - 1 && sibling.path.at(-2) === "inputs";
  return insertNear(file, path, (depth) =>
    inBlock && path.at(-1) === "follows" && depth < path.length - 1
      ? renderBlock(path.slice(depth, -1), [renderLeaf([path.slice(-1), value])], indentUnit(file.text))
      : [renderLeaf([path.slice(depth), value])],
  );
}

/** The last binding of a name that is inherited leaves an empty set behind. */
function removeSite(file: NixFile, { binding, container }: Site): NixFile {
  const [first] = binding.path;
  const namesakes = container.attrs.bindings.filter(
    (other) => other.kind === "assignment" && other.path[0].name === first.name,
  );
  const isNeeded = container.inherited && namesakes.length === 1;
  return isNeeded ? file.replace(binding, `${file.slice(first)} = { };`) : removeSpan(file, binding);
}

/** Removes an attribute, and any set inside the input that this leaves empty. */
export function removeAttribute(file: NixFile, base: Path, path: Path): NixFile {
  const site = sitesOf(outlineOf(file.root), path).at(-1);
  if (!site) return file;
  const { attrs, path: outer } = site.container;
  const others =
    file.slice({ start: attrs.start, end: site.binding.start }) +
    file.slice({ start: site.binding.end, end: attrs.end });
  const owner = outlineOf(file.root).sites.find(({ binding }) => binding.value === attrs);
  const emptied = owner && outer.length > base.length && /^\{\s*\}$/.test(others);
  const edited = removeSite(file, emptied ? owner : site);
  return removeAttribute(emptied ? removeEmptySets(edited, base, outer) : edited, base, path);
}

function removeEmptySets(file: NixFile, base: Path, path: Path): NixFile {
  const isEmpty = ({ binding, path: own }: Site): boolean =>
    own.length > base.length && startsWithPath(path, own) && /^\{\s*\}$/.test(file.slice(binding.value));
  const empty = outlineOf(file.root).sites.find(isEmpty);
  return empty ? removeEmptySets(removeSite(file, empty), base, path) : file;
}

/** Whether inputs with one attribute, or with several, are written as blocks here. */
function prefersBlock(outline: Outline, inputs: Site[][], several: boolean): boolean {
  const leafCount = (sites: Site[]): number =>
    isBlock(sites[0])
      ? outline.sites.filter((site) => !isBlock(site) && startsWithPath(site.path, sites[0].path)).length
      : sites.length;
  const alike = inputs.filter((sites) => leafCount(sites) > 1 === several);
  return mostly(
    alike.map((sites) => isBlock(sites[0])),
    several,
  );
}

/** Adds a whole input: in order if the others are in order, else last. `render` gives its lines under a path. */
export function insertInput(file: NixFile, base: Path, name: string, render: (path: Path) => string[]): NixFile {
  const outline = outlineOf(file.root);
  const inputs = sitesByName(outline, base);
  const lines = (depth: number): string[] => render([...base, name].slice(depth));
  if (inputs.size === 0) {
    const outputs = sitesOf(outline, base).length === 0 ? sitesOf(outline, ["outputs"])[0] : undefined;
    if (!outputs) return insertNear(file, [...base, name], lines);
    return insertBefore(file, outputs.binding, renderBlock(base, lines(base.length), indentUnit(file.text)), true);
  }
  const names = [...inputs.keys()];
  const groups = [...inputs.values()];
  const spaced = mostly(
    groups.slice(1).map(([first]) => hasBlankLineAbove(file.text, first.binding.start)),
    false,
  );
  const sorted = names.every((other, index) => index === 0 || compareNames(names[index - 1], other) < 0);
  const next =
    sorted && (names.length > 2 || isGenerated(file)) ? names.findIndex((other) => compareNames(other, name) > 0) : -1;
  if (next === 0) return insertBefore(file, groups[0][0].binding, lines(groups[0][0].container.path.length), spaced);
  const previous = groups[(next < 0 ? groups.length : next) - 1];
  const anchor = previous[previous.length - 1];
  return insertAfter(file, anchor.binding, lines(anchor.container.path.length), spaced);
}

/** Whether flake-file writes this flake.nix, as its header says. */
export function isGenerated(file: NixFile): boolean {
  return /flake-file|write-flake/.test(file.text.slice(0, file.root.start));
}

function addInput(file: NixFile, base: Path, name: string, leaves: Leaf[]): NixFile {
  const outline = outlineOf(file.root);
  const block = prefersBlock(outline, [...sitesByName(outline, base).values()], leaves.length > 1);
  return insertInput(file, base, name, (path) =>
    block
      ? renderBlock(path, leaves.map(renderLeaf), indentUnit(file.text))
      : leaves.map(([leaf, value]) => renderLeaf([[...path, ...leaf], value])),
  );
}

/** `base` is the path of the set that holds the inputs. */
export function editHandWritten(file: NixFile, base: Path, edit: InputEdit): NixFile {
  if (edit.kind === "add") return addInput(file, base, edit.name, edit.leaves);
  const path = [...base, ...edit.path];
  if (edit.kind === "remove") return removeAttribute(file, base, path);
  return setPinComment(setLeaf(file, [path, edit.value]), path, edit.pinnedFrom);
}
