// The files under starters/ are ordinary Nix and Markdown, with two additions that leave them valid as they stand.
//
// - A word in capitals, such as HOST, stands for a value. In a file's path it also repeats the file.
// - The comment lines `#if FLAG`, `#else`, `#each WORD` and `#end` keep, drop or repeat the lines between them.
import { quoteName } from "../lang/syntax/quote.ts";

export type Values = Readonly<Record<string, string>>;

export interface Scope {
  flags: ReadonlySet<string>;
  /** Validated names only: they go into strings and paths as they are. */
  values: Values;
  /** For each word that repeats, the values of each round. */
  lists: Readonly<Record<string, readonly Values[]>>;
}

interface Block {
  directive: string;
  subject: string;
  body: Part[];
  otherwise: Part[];
}
type Part = string | Block;

const directiveLine = /^\s*#(if|each|else|end)(?: (\S+))?\n$/;
const capitalWord = /\b[A-Z]+\b/g;
const nixToken = /#.*|"(?:[^"\\]|\\.)*"|\.{1,2}\/[\w./+-]+|([A-Za-z_][\w'-]*)/g;

/** Consumes lines up to the `#else` or `#end` that closes the current block. */
function readParts(lines: string[]): { parts: Part[]; closer?: string } {
  const parts: Part[] = [];
  for (let line = lines.shift(); line !== undefined; line = lines.shift()) {
    const [, directive, subject] = directiveLine.exec(line) ?? [];
    if (directive === "else" || directive === "end") return { parts, closer: directive };
    if (directive === undefined) {
      parts.push(line);
      continue;
    }
    const { parts: body, closer } = readParts(lines);
    parts.push({ directive, subject, body, otherwise: closer === "else" ? readParts(lines).parts : [] });
  }
  return { parts };
}

const fillWords = (text: string, values: Values): string => text.replace(capitalWord, (word) => values[word] ?? word);

/** A word in an identifier is an attribute name, which may need quotes once it is filled in. */
function fillNix(line: string, values: Values): string {
  return line.replace(nixToken, (token, identifier) => {
    const filled = fillWords(token, values);
    return identifier && filled !== token ? quoteName(filled) : filled;
  });
}

function rounds(word: string, scope: Scope): Scope[] {
  return scope.lists[word].map((values) => ({ ...scope, values: { ...scope.values, ...values } }));
}

function expand(parts: Part[], scope: Scope, fill: typeof fillWords): string {
  const expandPart = (part: Part): string[] => {
    if (typeof part === "string") return [fill(part, scope.values)];
    if (part.directive === "each") return rounds(part.subject, scope).map((round) => expand(part.body, round, fill));
    return [expand(scope.flags.has(part.subject) ? part.body : part.otherwise, scope, fill)];
  };
  return parts.flatMap(expandPart).join("");
}

/** The files that one stencil yields, by path. One that comes out empty is left out. */
export function renderStencil(path: string, text: string, scope: Scope): [path: string, text: string][] {
  const { parts } = readParts(text.split(/(?<=\n)/));
  const repeated = path.match(capitalWord)?.find((word) => word in scope.lists);
  return (repeated ? rounds(repeated, scope) : [scope])
    .map((round): [string, string] => [
      fillWords(path, round.values),
      expand(parts, round, path.endsWith(".nix") ? fillNix : fillWords),
    ])
    .filter(([, content]) => content !== "");
}
