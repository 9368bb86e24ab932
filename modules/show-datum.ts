// A `Datum` in Nix's own notation.
import { quoteName, quoteString } from "../lang/syntax/quote.ts";
import type { Datum, Marker } from "./results.ts";

export interface DatumLayout {
  /** Keep it on one line, cut to this many characters. */
  oneLine?: number;
  /** Otherwise, break lists and sets that are wider than this. */
  width?: number;
}

export function isMarker(datum: Datum): datum is Marker {
  return typeof datum === "object" && datum !== null && Object.hasOwn(datum, "_type");
}

function showMarker(marker: Marker): string {
  if (marker._type === "package") return `<${marker.name}>`;
  if (marker._type === "path") return /^[/«.]/.test(marker.path) ? marker.path : `./${marker.path}`;
  if (marker._type === "expression") return marker.text;
  if (marker._type === "function") return "«function»";
  if (marker._type === "elided") return "…";
  const input = marker._type === "needs-input" ? /needs the input '(.*?)',/.exec(marker.message)?.[1] : undefined;
  return input ? `«needs ${input.replaceAll("'", "")}»` : `«error: ${marker.message.split("\n")[0]}»`;
}

const namedWrappers: Record<string, string> = {
  "mkOverride 50": "mkForce",
  "mkOverride 1000": "mkDefault",
  "mkOverride 1500": "mkOptionDefault",
  "mkOrder 500": "mkBefore",
  "mkOrder 1500": "mkAfter",
};

/** `mkIf` and its like inside a definition, as the call that people wrote and its last argument. */
function callOf(datum: Datum): [call: string, argument: Datum] | undefined {
  const [entry, ...others] = fieldsOf(datum);
  if (entry === undefined || others.length > 0 || !/^mk(If|Merge|Override|Order)$/.test(entry[0])) return undefined;
  const [name, fields] = [entry[0], new Map(fieldsOf(entry[1]))];
  const first = fields.get("priority") ?? fields.get("condition");
  const argument = fields.get(name === "mkMerge" ? "contents" : "content");
  const call = first === undefined ? name : `${name} ${flat(first)}`;
  return argument === undefined ? undefined : [namedWrappers[call] ?? call, argument];
}

function fieldsOf(datum: Datum): [string, Datum][] {
  return typeof datum === "object" && datum !== null && !Array.isArray(datum) ? Object.entries(datum) : [];
}

/** A call needs parentheses where it is an argument or an item. */
function operand(datum: Datum, text: string): string {
  return callOf(datum) ? `(${text})` : text;
}

function flat(datum: Datum): string {
  const call = callOf(datum);
  if (call) return `${call[0]} ${operand(call[1], flat(call[1]))}`;
  if (typeof datum === "string") return quoteString(datum);
  if (typeof datum !== "object" || datum === null) return String(datum);
  if (isMarker(datum)) return showMarker(datum).replace(/\s*\n\s*/g, " ");
  if (Array.isArray(datum)) return ["[", ...datum.map((item) => operand(item, flat(item))), "]"].join(" ");
  return ["{", ...Object.entries(datum).map(([name, value]) => `${quoteName(name)} = ${flat(value)};`), "}"].join(" ");
}

function block(open: string, lines: string[], close: string): string {
  return [open, ...lines.map((line) => line.replace(/^(?=.)/gm, "  ")), close].join("\n");
}

function broken(datum: Datum, width: number): string {
  if (typeof datum === "string" && /\n./s.test(datum)) {
    return block(
      "''",
      [datum.replace(/\n$/, "").replace(/''|\$\{/g, (special) => (special === "''" ? "'''" : "''${"))],
      "''",
    );
  }
  if (isMarker(datum)) return showMarker(datum);
  const line = flat(datum);
  if (line.length <= width || typeof datum !== "object" || datum === null) return line;
  const call = callOf(datum);
  if (call) return `${call[0]} ${operand(call[1], broken(call[1], width - call[0].length))}`;
  if (Array.isArray(datum))
    return block(
      "[",
      datum.map((item) => operand(item, broken(item, width - 2))),
      "]",
    );
  const binding = ([name, value]: [string, Datum]): string =>
    `${quoteName(name)} = ${broken(value, width - 6 - name.length)};`;
  return block("{", Object.entries(datum).map(binding), "}");
}

export function showDatum(datum: Datum, { oneLine, width = 80 }: DatumLayout = {}): string {
  if (oneLine === undefined) return broken(datum, width);
  const characters = [...flat(datum)];
  return characters.length > oneLine ? `${characters.slice(0, oneLine - 1).join("")}…` : characters.join("");
}
