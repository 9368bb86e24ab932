// Attribute paths from the command line, followed as `nix eval` follows them. All text is byte strings.
import { autoCall } from "../../lang/values/deep.ts";
import {
  Attrs,
  describeType,
  force,
  isList,
  type Lazy,
  NixError,
  suggestName,
  type Value,
} from "../../lang/values/index.ts";
import { intern } from "../../lang/values/symbols.ts";

/** Dots separate names, except between double quotes. There are no escapes. */
export function parseSelectionPath(text: string): string[] {
  const names = [""];
  for (const [piece] of text.matchAll(/"[^"]*"?|\.|[^."]+/g)) {
    if (piece === ".") names.push("");
    else if (piece[0] !== '"') names[names.length - 1] += piece;
    else if (piece.length > 1 && piece.endsWith('"')) names[names.length - 1] += piece.slice(1, -1);
    else throw new NixError("usage", `missing closing quote in selection path '${text}'`);
  }
  return names.at(-1) === "" ? names.slice(0, -1) : names;
}

function hintFor(name: string, attrs: Attrs): string | undefined {
  const names = attrs.names();
  return (
    suggestName(name, names) ?? (names.length > 0 && names.length <= 12 ? `There is: ${names.join(", ")}.` : undefined)
  );
}

/** For `--expr` and `--file`: a function on the way is called with `args`, and a number selects from a list. */
export function selectFromValue(start: Lazy, text: string, args: Attrs): Value {
  let current = start;
  for (const name of parseSelectionPath(text)) {
    const value = autoCall(current, args);
    const wrongType = (expected: string): NixError =>
      new NixError(
        "type",
        `the expression selected by the selection path '${text}' should be ${expected} but is ${describeType(value)}`,
      );
    if (/^\d+$/.test(name)) {
      if (!isList(value)) throw wrongType("a list");
      if (Number(name) >= value.length)
        throw new NixError("eval", `list index ${name} in selection path '${text}' is out of range`);
      current = value[Number(name)];
      continue;
    }
    if (!(value instanceof Attrs)) throw wrongType("a set");
    const found = value.find(intern(name));
    if (found === undefined) {
      const message = `attribute '${name}' in selection path '${text}' not found`;
      throw new NixError("missing-attribute", message, { hint: hintFor(name, value) });
    }
    current = found;
  }
  return force(current);
}

/** A leading dot turns the search under `packages` and `legacyPackages` off. */
function candidates(fragment: string, system: string): [prefix: string[], path: string[]][] {
  if (fragment === "")
    return [
      ["packages", system, "default"],
      ["defaultPackage", system],
    ].map((path) => [[], path]);
  if (fragment[0] === ".") return [[[], parseSelectionPath(fragment.slice(1))]];
  return [["packages", system], ["legacyPackages", system], []].map((prefix) => [prefix, parseSelectionPath(fragment)]);
}

/** How far a path went, and the set that lacked its next name. */
type Miss = { depth: number; name: string; parent: Attrs };

function descend(outputs: Lazy, path: string[]): { value: Value } | Miss {
  let value = force(outputs);
  for (const [depth, name] of path.entries()) {
    if (!(value instanceof Attrs)) {
      const hint = `It is ${describeType(value)}, so it has no '${name}'.`;
      throw new NixError("type", `'${path.slice(0, depth).join(".")}' is not an attribute set`, { hint });
    }
    const found: Lazy | undefined = value.find(intern(name));
    if (found === undefined) return { depth, name, parent: value };
    value = force(found);
  }
  return { value };
}

export function selectFromOutputs(outputs: Lazy, fragment: string, system: string): Value {
  const tried = candidates(fragment, system);
  const misses: Miss[] = [];
  for (const [prefix, path] of tried) {
    const outcome = descend(outputs, [...prefix, ...path]);
    if ("value" in outcome) return outcome.value;
    misses.push({ ...outcome, depth: outcome.depth - prefix.length });
  }
  const deepest = misses.filter(({ depth }) => misses.every((other) => other.depth <= depth)).reverse();
  const suggestion = deepest.map(({ name, parent }) => suggestName(name, parent.names())).find(Boolean);
  const names = tried.map((parts) => `'${parts.flat().join(".")}'`);
  const list = [names.slice(0, -1).join(", "), names.at(-1)].filter(Boolean).join(" or ");
  throw new NixError("missing-attribute", `the flake does not provide attribute ${list}`, {
    hint: suggestion ?? hintFor(deepest[0].name, deepest[0].parent),
  });
}
