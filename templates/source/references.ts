// Reading and writing the ways a file can name a module: `self.modules.nixos.ssh`, `nixos.ssh`, `ssh`, `../ssh.nix`.
import { posix } from "node:path";
import { at } from "../../flake/editing/layout.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import type { Expr } from "../../lang/syntax/ast.ts";
import { isIdentifier, quoteAttrPath, quoteString } from "../../lang/syntax/quote.ts";
import { samePath } from "../../lock/graph.ts";
import { toByteString } from "../../store/bytes.ts";
import { aliasLimit, letValue, lookUp, namesBoundBy, namesOf, type Scope, scopesOf } from "./sites.ts";

/**
 * A module, by its file relative to the flake or by its attribute. An attribute is a path in the flake-parts
 * configuration, such as `flake.modules.nixos.ssh`, or starts with `inputs`.
 */
export type ModuleAddress = { attribute: string[] } | { file: string };

const globals = new Set(
  (
    "abort baseNameOf break builtins derivation derivationStrict dirOf false fetchGit fetchMercurial fetchTarball " +
    "fetchTree fromTOML import isNull map null or placeholder removeAttrs scopedImport throw toString true"
  ).split(" "),
);

/** Whether `with` can supply this name. It never wins over a built-in. */
export const fitsUnderWith = (name: string): boolean => isIdentifier(name) && !globals.has(name);

/** Turns a path that starts at a flake module's arguments into an attribute. */
function fromArguments([first, ...rest]: string[]): string[] {
  if (first === "inputs" && rest[0] === "self") return ["flake", ...rest.slice(1)];
  if (first === "self") return ["flake", ...rest];
  if (first === "config") return rest;
  return [first, ...rest];
}

function resolveName(name: string, rest: string[], from: Scope | undefined, budget: number): string[] | undefined {
  const found = lookUp(name, from);
  if (!found) {
    const scope = scopesOf(from).find(({ node }) => node.kind === "with");
    return scope?.node.kind === "with" ? resolve(scope.node.subject, [name, ...rest], scope.outer, budget) : undefined;
  }
  const { scope, binding } = found;
  if (scope.node.kind === "lambda") {
    const isFilesOwn = !scopesOf(scope.outer).some(({ node }) => node.kind === "lambda");
    if (name === "inputs" || name === "self") return fromArguments([name, ...rest]);
    if (!isFilesOwn) return undefined;
    return fromArguments(scope.node.parameter === name ? rest : [name, ...rest]);
  }
  if (binding?.kind === "inherit") return binding.from && resolve(binding.from, [name, ...rest], scope, budget - 1);
  const bound = letValue(name, from);
  return bound && resolve(bound.value, rest, scope, budget - 1);
}

function resolve(expr: Expr, rest: string[], scope: Scope | undefined, budget: number): string[] | undefined {
  if (budget === 0) return undefined;
  if (expr.kind === "select") return resolve(expr.subject, [...namesOf(expr.path, scope), ...rest], scope, budget);
  return expr.kind === "variable" ? resolveName(expr.name, rest, scope, budget) : undefined;
}

/** The attribute that an expression names, if it plainly names one. */
export const attributeOf = (expr: Expr, scope: Scope | undefined): string[] | undefined =>
  resolve(expr, [], scope, aliasLimit);

/** How the file `from` writes the path of `target`. A byte string. */
export function pathLiteral(from: string, target: string): string {
  const relative = posix.relative(posix.dirname(from), target.replace(/\/default\.nix$/, "")) || ".";
  if (!/^[\w.+/-]+$/.test(relative)) return `(./. + ${toByteString(quoteString(`/${relative}`))})`;
  return relative.startsWith("../") ? relative : `./${relative}`;
}

/** The shortest way to name `attribute` with what is in scope, if there is one. */
export function attributeReference(attribute: string[], scope: Scope | undefined): string | undefined {
  const visible = scopesOf(scope).flatMap(({ node }) => namesBoundBy(node));
  const name = attribute[attribute.length - 1];
  const starts = [...visible.map((variable) => [variable]), ["inputs", "self"]].filter(([head]) => lookUp(head, scope));
  const spellings = starts.flatMap((start) => attribute.map((_, index) => [...start, ...attribute.slice(index)]));
  if (fitsUnderWith(name) && !visible.includes(name)) spellings.push([name]);
  const [shortest] = spellings
    .filter(([head, ...rest]) => samePath(resolveName(head, rest, scope, aliasLimit), attribute))
    .sort((a, b) => a.length - b.length);
  return shortest && toByteString(quoteAttrPath(shortest));
}

/** The argument through which a flake module reaches `attribute` from anywhere in it. */
export const argumentFor = ([first]: string[]): string =>
  first === "flake" ? "self" : first === "inputs" ? "inputs" : "config";

/** Makes a module take one more argument. A module that is no function becomes one. */
export function addArgument(file: NixFile, name: string): NixFile {
  const { root } = file;
  if (root.kind !== "lambda") return file.replace(at(root.start), `{ ${name}, ... }:\n`);
  if (!root.pattern || namesBoundBy(root).includes(name)) return file;
  const opening = /^\{\s*/.exec(file.slice(root.pattern))?.[0] ?? "{";
  return file.replace(at(root.pattern.start + opening.length), `${name},${opening.slice(1) || " "}`);
}
