import { DendraError } from "../failsafe/error.ts";
import { quoteName } from "../lang/syntax/quote.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";

/** The names of an option, as byte strings. */
export type OptionPath = readonly string[];

const unescapes: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
const placeholder = /^(<[a-z-]+>|\*)$/i;

/** Reads `a."b.c".d`. Quotes are needed only around a name that holds a dot, so `fileSystems./.device` works. */
export function parseOptionPath(text: string): OptionPath {
  const names: string[] = [];
  const step = /(?:"((?:[^"\\]|\\.)*)"|([^."]+))(\.(?!$)|$)/sy;
  for (let match = step.exec(text); match; match = step.exec(text)) {
    const [, quoted, bare, dot] = match;
    names.push(toByteString(bare ?? quoted.replace(/\\(.)/gs, (_, escaped) => unescapes[escaped] ?? escaped)));
    if (!dot) return names;
  }
  throw new DendraError("usage", `'${text}' is not an option name`, {
    hint: `Join names with dots, and quote a name that holds one: 'services.nginx.virtualHosts."example.org".root'`,
  });
}

export function showOptionPath(path: OptionPath): string {
  return fromByteString(path.map((name) => (placeholder.test(name) ? name : quoteName(name))).join("."));
}
