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
    const found = value.get(name);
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

export function selectFromOutputs(outputs: Lazy, fragment: string, system: string): Value {
  const tried = candidates(fragment, system);
  let nearest: { depth: number; hint?: string } = { depth: 0 };
  for (const [prefix, path] of tried) {
    let current: Value | undefined = force(outputs);
    for (const [index, name] of [...prefix, ...path].entries()) {
      const parent: Value = current;
      const found: Lazy | undefined = parent instanceof Attrs ? parent.get(name) : undefined;
      current = found === undefined ? undefined : force(found);
      if (current !== undefined) continue;
      const depth = index - prefix.length;
      const hint =
        parent instanceof Attrs
          ? hintFor(name, parent)
          : `'${path.slice(0, depth).join(".")}' is ${describeType(parent)}, not a set.`;
      if (depth > nearest.depth || (depth === nearest.depth && !nearest.hint?.startsWith("Did")))
        nearest = { depth, hint };
      break;
    }
    if (current !== undefined) return current;
  }
  const names = tried.map((parts) => `'${parts.flat().join(".")}'`);
  const list = [names.slice(0, -1).join(", "), names.at(-1)].filter(Boolean).join(" or ");
  throw new NixError("missing-attribute", `the flake does not provide attribute ${list}`, { hint: nearest.hint });
}
