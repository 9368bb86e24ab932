// The file system that evaluation sees. Nothing is unpacked into a store: each store path is a mount over a source
// tree, which is fetched when it is first read. Pure evaluation sees the mounts and nothing else. No tree follows a
// symlink by itself, so the target of a link comes back through here and meets the same rule.
import { DendraError } from "../../failsafe/error.ts";
import type { StoreObject, StoreObjects } from "../../lang/store-objects.ts";
import { fromByteString } from "../../store/bytes.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import type { Hash } from "../../store/hash.ts";
import type { EntryKind, SourceTree } from "../../store/source-tree.ts";
import { storeDir, storePathOf } from "../../store/store-path.ts";
import type { EvaluationSettings } from "./plan.ts";
import { ForwardingTree, Subtree, singleFile } from "./tree-views.ts";

export interface Mount {
  /** Fetches the tree if it must. */
  open(): SourceTree;
  /** What people call it, such as the name of the input. */
  label?: string;
  narHash?: Hash;
  /** Its store path comes from the hash of the one file, not of a NAR. */
  flat?: boolean;
}

const storePrefix = `${storeDir.slice(1)}/`;
const leadsToStore = (path: string): boolean => path === "" || storePrefix.startsWith(`${path}/`);

function forbidden(path: string): DendraError {
  const message = `access to absolute path '/${fromByteString(path)}' is forbidden in pure evaluation mode`;
  return new DendraError("forbidden-path", message, {
    hint: "Move the file into the flake, make it an input, or pass --impure.",
  });
}

export class VirtualFiles extends ForwardingTree {
  /** By store path. */
  readonly mounts = new Map<string, Mount>();
  private readonly opened = new Map<string, SourceTree>();
  private readonly disk: SourceTree | undefined;
  private readonly realStore: SourceTree;

  constructor(
    private readonly objects: StoreObjects,
    { pure, realStoreDir }: Pick<EvaluationSettings, "pure" | "realStoreDir">,
  ) {
    super();
    this.disk = pure ? undefined : new FolderTree("/");
    this.realStore = new FolderTree(realStoreDir);
  }

  /** A store path names its content, so a second mount of one replaces the first without anyone noticing. */
  mount(storePath: string, mount: Mount): void {
    this.mounts.set(storePath, { ...mount, label: mount.label ?? this.mounts.get(storePath)?.label });
    this.opened.delete(storePath);
  }

  /** Whether an absolute path lies in a mount, or in something that evaluation added. */
  provides(path: string): boolean {
    const storePath = storePathOf(path) ?? "";
    return this.mounts.has(storePath) || this.objects.has(storePath);
  }

  /** Makes a path of the user's own store readable. */
  allow(storePath: string): void {
    if (this.provides(storePath)) return;
    this.mount(storePath, { open: () => new Subtree(this.realStore, storePath.slice(storeDir.length + 1)) });
  }

  unmount(storePath: string): void {
    this.mounts.delete(storePath);
    this.opened.clear();
  }

  override kindOf(path: string): EntryKind | undefined {
    return leadsToStore(path) ? "directory" : super.kindOf(path);
  }

  protected forward<Result>(path: string, read: (tree: SourceTree, path: string) => Result): Result {
    if (!path.startsWith(storePrefix)) {
      if (!this.disk) throw forbidden(path);
      return read(this.disk, path);
    }
    const slash = path.indexOf("/", storePrefix.length);
    const storePath = `/${slash < 0 ? path : path.slice(0, slash)}`;
    const inner = slash < 0 ? "" : path.slice(slash + 1);
    const tree = this.opened.get(storePath) ?? this.open(storePath);
    if (!tree) {
      if (!this.disk) throw forbidden(path);
      return read(this.realStore, path.slice(storePrefix.length));
    }
    try {
      return read(tree, inner);
    } catch (error) {
      // A damaged cache entry has removed itself by now, so opening the mount again fetches a good one.
      if (!(error instanceof DendraError && error.code === "cache-damaged")) throw error;
      return read(this.open(storePath) ?? tree, inner);
    }
  }

  private open(storePath: string): SourceTree | undefined {
    const object = this.objects.get(storePath);
    const tree = this.mounts.get(storePath)?.open() ?? (object && this.treeOf(object));
    if (tree) this.opened.set(storePath, tree);
    return tree;
  }

  private treeOf(object: StoreObject): SourceTree {
    if (object.kind !== "source") return singleFile(() => Buffer.from(object.contents, "latin1"));
    const origin = object.origin.slice(1);
    return object.method === "flat"
      ? singleFile(() => this.readFile(origin))
      : new Subtree(this, origin, object.included);
  }
}
