// The path patterns that `.gitignore` and `.gitattributes` share.

const characterClasses: Record<string, string> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  blank: " \\t",
  digit: "0-9",
  lower: "a-z",
  punct: "!-/:-@\\[-`{-~",
  space: " \\t-\\r",
  upper: "A-Z",
  xdigit: "0-9a-fA-F",
};
const globToken = /(?<=^|\/)(?:\*{2,}\/)+|(?<=^|\/)\*{2,}$|\*+|\[[!^]?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\.|./gs;
const never = /(?!)/;

const literal = (character: string): string => character.replace(/[^\w]/, "\\$&");

function translateBracket(token: string): string {
  const [, negated, body] = /^\[([!^]?)(.*)\]$/s.exec(token) ?? [];
  const members = body.replace(/\[:(\w+):\]|\\(.)|[^-]/gs, (member, name, escaped) =>
    name ? (Object.hasOwn(characterClasses, name) ? characterClasses[name] : "") : literal(escaped ?? member),
  );
  return `(?!/)[${negated ? "^" : ""}${members}]`;
}

/** Translates tokens without a star, or gives undefined for one. */
function translateFixed(token: string): string | undefined {
  if (token.startsWith("*")) return undefined;
  if (token === "?") return "[^/]";
  return token.length > 2 ? translateBracket(token) : literal(token.slice(-1));
}

export function globToRegExp(glob: string, caseless = false): RegExp {
  const tokens = glob.match(globToken) ?? [];
  const fixed = tokens.map(translateFixed);
  let source = "";
  let groups = 0;
  for (let i = 0; i < tokens.length; i++) {
    const spansFolders = tokens[i].startsWith("**") && (i === 0 || tokens[i - 1].endsWith("/"));
    const nextStar = fixed.indexOf(undefined, i + 1);
    if (fixed[i] !== undefined) source += fixed[i];
    else if (spansFolders && tokens[i].endsWith("/")) source += "(?:.*/)?";
    else if (spansFolders && i === tokens.length - 1) source += ".+";
    else if (nextStar < 0) source += "[^/]*";
    else {
      // Between two stars the earliest match is as good as any. Committing to it keeps `*a*a*a*…` from backtracking.
      source += `(?=([^/]*?${fixed.slice(i + 1, nextStar).join("")}))(?:\\${++groups})`;
      i = nextStar - 1;
    }
  }
  try {
    return new RegExp(`^${source}$`, caseless ? "si" : "s");
  } catch {
    return never;
  }
}

export type PathMatcher = (path: string, isDirectory: boolean) => boolean;

/** Compiles a pattern from the file in `folder`, to be asked about paths below that folder. */
export function compilePattern(pattern: string, folder: string, caseless = false): PathMatcher {
  const onlyDirectories = pattern.endsWith("/");
  const glob = onlyDirectories ? pattern.slice(0, -1) : pattern;
  const anchored = glob.includes("/");
  const expression = globToRegExp(glob.replace(/^\//, ""), caseless);
  const start = folder === "" ? 0 : folder.length + 1;
  return (path, isDirectory) =>
    (isDirectory || !onlyDirectories) && expression.test(path.slice(anchored ? start : path.lastIndexOf("/") + 1));
}
