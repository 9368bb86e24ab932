// Paths as text. Nothing here looks at a file system.

const irregular = /\/(?:\.{0,2}\/|\.{1,2}$)|.\/$/;

/** Resolves `.`, `..` and repeated slashes in an absolute path. */
export function canonicalPath(path: string): string {
  if (!irregular.test(path)) return path;
  const segments: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === "..") segments.pop();
    else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  return `/${segments.join("/")}`;
}

export function resolvePath(directory: string, path: string): string {
  return canonicalPath(path[0] === "/" ? path : `${directory}/${path}`);
}

/** `builtins.dirOf` */
export function directoryOf(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "." : slash === 0 ? "/" : path.slice(0, slash);
}

/** `builtins.baseNameOf` */
export function baseNameOf(path: string): string {
  const trimmed = path.length > 1 && path.endsWith("/") ? path.slice(0, -1) : path;
  return trimmed.slice(trimmed.lastIndexOf("/") + 1);
}
