// A module root is a folder relative to the flake's root, with "." for that root itself.

export function isUnder(root: string, path: string): boolean {
  return root === "." ? !path.startsWith("../") : path.startsWith(`${root}/`);
}

export function belowRoot(root: string, path: string): string {
  return root === "." ? path : path.slice(root.length + 1);
}
