import { existsSync, lstatSync, realpathSync } from "node:fs";
import { posix } from "node:path";
import { decodeText } from "../failsafe/decode-text.ts";
import { DendraError } from "../failsafe/error.ts";
import { suggestReference } from "../fetch/suggest-reference.ts";
import { emptyLock, type LockGraph } from "../lock/graph.ts";
import { parseLock } from "../lock/parse.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";
import { childPath, type SourceTree, splitPath } from "../store/source-tree.ts";
import { type FlakeDeclarations, readDeclarations } from "./declarations.ts";
import { NixFile } from "./nix-file.ts";

const mostLinks = 40;

/** Follows symlinks as far as they stay inside the tree. */
function resolveLinks(tree: SourceTree, path: string): string | undefined {
  const pending = path.split("/");
  let current = "";
  for (let links = 0; pending.length > 0; ) {
    const name = pending.shift() as string;
    if (name === "" || name === ".") continue;
    if (name === ".." && current === "") return undefined;
    const next = name === ".." ? splitPath(current)[0] : childPath(current, name);
    if (tree.kindOf(next) !== "symlink") current = next;
    else if (++links > mostLinks || tree.readLink(next).startsWith("/")) return undefined;
    else pending.unshift(...tree.readLink(next).split("/"));
  }
  return current;
}

/** For a `path` reference Nix copies the link and not what it leads to, so evaluation would find no flake there. */
export function refuseSymlink(path: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  const target = existsSync(path) ? realpathSync.native(path) : undefined;
  throw new DendraError("not-a-flake", `'${path}' is a symlink, which a path reference does not follow`, {
    hint: target ? `Name the folder itself: path:${target}.` : "What it points to does not exist.",
  });
}

/** The folder of a flake, inside the source tree that holds it. */
export class FlakeSource {
  constructor(
    private readonly openTree: () => SourceTree,
    /** From the root of the tree. */
    readonly directory: string,
    /** What stands before a file's name in messages; empty for the flake that the user works on. */
    private readonly label: string,
    /** Whether the tree is the user's own. */
    readonly own: boolean,
  ) {}

  /** The flake at a relative path, which may not leave the tree. */
  relative(path: string): FlakeSource {
    const directory = posix.join(this.directory || ".", path).replace(/\/+$/, "");
    if (directory === ".." || directory.startsWith("../")) {
      throw new DendraError(
        "outside-source",
        `the path '${path}' leads out of the source tree of the flake that names it`,
        {
          hint: 'Use an absolute "path:/…" or a "git+file:///…" reference.',
        },
      );
    }
    return new FlakeSource(
      this.openTree,
      directory === "." ? "" : directory,
      posix.join(this.label, path, "/").replace(/^\.\/$/, ""),
      this.own,
    );
  }

  read(name: string): Buffer | undefined {
    const tree = this.openTree();
    const path = resolveLinks(tree, toByteString(childPath(this.directory, name)));
    const kind = path === undefined ? undefined : tree.kindOf(path);
    return path !== undefined && (kind === "regular" || kind === "executable") ? tree.readFile(path) : undefined;
  }

  /** The Nix files of this flake whose text matches, by path. Nested flakes and hidden folders are left out. */
  *nixFiles(matching: RegExp, folder = ""): Generator<[path: string, content: Buffer]> {
    const entries = this.openTree().readDirectory(toByteString(posix.join(this.directory, folder).replace(/^\.$/, "")));
    if (folder && entries.some(([name]) => name === "flake.nix")) return;
    for (const [name, kind] of entries) {
      const path = childPath(folder, fromByteString(name));
      if (kind === "directory" && !name.startsWith(".")) yield* this.nixFiles(matching, path);
      const content = kind !== "directory" && name.endsWith(".nix") ? this.read(path) : undefined;
      if (content && matching.test(decodeText(content).text)) yield [path, content];
    }
  }

  requireFlakeFile(): Buffer {
    const bytes = this.read("flake.nix");
    if (bytes) return bytes;
    const meant = this.own ? suggestReference(this.label.slice(0, -1)) : undefined;
    if (meant) {
      const message = `'${this.label.slice(0, -1)}' is read as a relative path, and there is no flake.nix there`;
      throw new DendraError("not-a-flake", message, { hint: `Did you mean '${meant}'?` });
    }
    const tracked = this.own ? " In a git repository the file must be tracked: `git add` it." : "";
    throw new DendraError("not-a-flake", `there is no ${this.label}flake.nix`, {
      hint: `For an input that is not a flake, set \`flake = false\`. For a flake in a folder, add \`?dir=\`.${tracked}`,
    });
  }

  declarations(): FlakeDeclarations {
    return readDeclarations(NixFile.read(`${this.label}flake.nix`, this.requireFlakeFile()), this.directory);
  }

  lock(): LockGraph {
    const bytes = this.read("flake.lock");
    return bytes ? parseLock(decodeText(bytes).text, `${this.label}flake.lock`) : emptyLock;
  }
}
