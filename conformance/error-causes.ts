// Dendra words its errors in its own way, so they are compared with Nix's by cause: the kind of fault, and the name or
// value that it concerns.

/** The first pattern that matches names the cause. Its groups are the subject. */
const causes: [cause: string, pattern: RegExp][] = [
  ["syntax", /^syntax error/],
  ["JSON syntax", /parse error at line|number overflow parsing/],
  ["undefined variable", /^undefined variable/],
  ["store reference", /may not reference derivations|is not allowed to refer to a store path/],
  ["inexact integer", /a loss of precision/],
  ["not on the search path", /^file '(.*?)' was not found in the Nix search path/],
  ["assertion", /^assertion .* failed|is not equal to|differs from attribute set|compare as unequal/s],
  ["duplicate attribute", /^(?:dynamic )?attribute '(.*?)' already defined/],
  ["duplicate argument", /^duplicate formal function argument '(.*?)'/],
  ["missing argument", /called without required argument '(.*?)'/],
  ["unexpected argument", /called with unexpected argument '(.*?)'/],
  ["wrong type", /^expected (an? \w+) but found (an? \w+)/],
  ["no string form", /^cannot coerce (an? \w+) to a string/],
  ["incomparable", /^cannot compare (an? \w+) with (an? \w+)/],
  ["illegal store name", /illegal character '(.)'/],
  ["NUL in a string", /null byte/],
  ["integer out of range", /outside of Nix integer range|too large integer|does not fit 64 bits/],
  ["date in TOML", /dates and times are not supported/i],
  ["not a directory", /not a directory/i],
  ["invalid UTF-8", /invalid UTF-8/],
  ["relative file URL", /'(file:.*?)'.* (?:absolute|relative) path/],
  ["linted literal", /^(absolute path|home path|relative path|URL) literal/],
  ["negative attribute", /^negative value given for .*?(\w+)'?: (-\d+)/],
];

/** A message that fits no pattern is its own cause, so it has to be the same word for word. */
export function causeOf(message: string): string {
  for (const [cause, pattern] of causes) {
    const match = pattern.exec(message);
    if (match) return [cause, ...match.slice(1)].join(": ");
  }
  return message.split("\n")[0];
}

/** The innermost message of what Nix printed, and the line that it points at. */
export function readNixError(output: string): { message: string; line: number | undefined } {
  const last = output.split(/^ *error: ?/m).at(-1) ?? "";
  const line = /^ *at .*:(\d+):\d+:?$/m.exec(last)?.[1];
  return { message: last.trim(), line: line === undefined ? undefined : Number(line) };
}
