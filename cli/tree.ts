export interface TreeItem {
  /** One line, already `printable`. */
  label: string;
  children?: TreeItem[];
}

function branches(items: TreeItem[], indent: string): string[] {
  return items.flatMap(({ label, children = [] }, index) => {
    const last = index === items.length - 1;
    return [`${indent}${last ? "└─ " : "├─ "}${label}`, ...branches(children, indent + (last ? "   " : "│  "))];
  });
}

/** Draws each item at the margin, with its descendants on branches beneath it. */
export function renderTree(roots: TreeItem[]): string {
  return roots.flatMap(({ label, children = [] }) => [label, ...branches(children, "")]).join("\n");
}
