const urlStart = /^(?:channel:|(?:https?|file|channel|git|s3|ssh):\/\/)/;

/** Whether a search path entry, or the argument of `--file`, names a tarball. */
export const isTarballUrl = (entry: string): boolean => urlStart.test(entry);

/** `channel:nixos-unstable` is short for that channel's tarball. */
export function expandChannel(url: string): string {
  return url.startsWith("channel:")
    ? `https://channels.nixos.org/${url.slice("channel:".length)}/nixexprs.tar.xz`
    : url;
}

/** Colons separate the entries of `NIX_PATH`, except the first colon of a URL or of `flake:`. */
export function splitNixPath(text: string): string[] {
  const pieces = text.split(":");
  const entries: string[] = [];
  for (let i = 0; i < pieces.length; i++) {
    const joined = `${pieces[i].slice(pieces[i].lastIndexOf("=") + 1)}:${pieces[i + 1]}`;
    const continues = i + 1 < pieces.length && (isTarballUrl(joined) || joined.startsWith("flake:"));
    entries.push(continues ? `${pieces[i]}:${pieces[++i]}` : pieces[i]);
  }
  return entries.filter(Boolean);
}

export function parseSearchPathEntry(entry: string): { prefix: string; path: string } {
  const equals = entry.indexOf("=");
  return { prefix: entry.slice(0, Math.max(equals, 0)), path: entry.slice(equals + 1) };
}
