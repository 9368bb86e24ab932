// What it takes to link a set of files into a home, by the rules of Home Manager's check-link-targets.sh. It also
// finds what that check lets through and activation then trips over: a folder in the way of a forced file, a parent
// that is no folder, and a backup that an identical or forced file would overwrite.
import { accessSync, constants, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Collision, type CollisionKind, collision } from "./collisions.ts";
import {
  foldersOf,
  isWithin,
  kindAt,
  leavesOf,
  linkTarget,
  parentsOf,
  realPath,
  resolvedKind,
  uniqueSuffix,
} from "./disk.ts";
import { discardPrefix, type Step } from "./steps.ts";

export interface BackupPolicy {
  extension?: string;
  /** Takes precedence over the extension. */
  command?: string;
  overwrite?: boolean;
}

export interface WantedLink {
  /** Relative to the home. */
  path: string;
  target: string;
  forced: boolean;
  /** Undefined for a folder, and for a file that is not built yet. */
  content: () => Buffer | undefined;
}

export interface LinkRequest {
  home: string;
  wanted: WantedLink[];
  /** Where earlier generations put links. Those that are ours and no longer wanted are removed. */
  former: string[];
  /** Whether a link with this target belongs to a generation. */
  isOurs: (target: string) => boolean;
  backup: BackupPolicy;
  /** Refuse to follow the user's own links out of the home. */
  confined?: boolean;
}

export interface LinkPlan {
  /** Removals of our own links and folders, which come first. */
  removals: Step[];
  /** Those of the removals that are in the way of a link with another path. */
  clearing: Step[];
  additions: Step[];
  /** The user's files that are backed up, relative to the home. `to` is absent when a command does it. */
  backups: { path: string; to?: string }[];
  collisions: Collision[];
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function hasContent(path: string, { content }: WantedLink): boolean {
  const expected = resolvedKind(path) === "file" ? content() : undefined;
  return expected?.length === statSync(path).size && expected.equals(readFileSync(path));
}

const discard = (path: string): Step => ({
  do: "move",
  path,
  to: join(dirname(path), discardPrefix + uniqueSuffix()),
  discard: true,
});

class Planner {
  readonly plan: LinkPlan = { removals: [], clearing: [], additions: [], backups: [], collisions: [] };
  private readonly removed = new Set<string>();
  private readonly created = new Set<string>();
  private readonly wantedPaths: Set<string>;

  constructor(private readonly request: LinkRequest) {
    this.wantedPaths = new Set(request.wanted.map(({ path }) => this.absolute(path)));
    for (const link of request.wanted) this.place(link);
    for (const path of request.former) this.removeOrphan(path);
  }

  private absolute(path: string): string {
    return join(this.request.home, path);
  }

  private isOurLink(path: string): boolean {
    const target = linkTarget(path);
    return target !== undefined && this.request.isOurs(target);
  }

  private leadsOut(path: string): boolean {
    const { home, confined } = this.request;
    return Boolean(confined) && !isWithin(realPath(home) ?? home, realPath(path) ?? home);
  }

  private remove(step: Step, clearing = false): void {
    if (this.removed.has(step.path)) return;
    this.removed.add(step.path);
    this.plan.removals.push(step);
    if (clearing) this.plan.clearing.push(step);
  }

  private unlink(path: string, clearing = false): void {
    this.remove({ do: "unlink", path, target: linkTarget(path) ?? "" }, clearing);
  }

  private refuse(kind: CollisionKind, link: WantedLink, obstacle: string): false {
    const known = this.plan.collisions.some((other) => other.obstacle === obstacle);
    if (!known) this.plan.collisions.push(collision(kind, link.path, obstacle));
    return false;
  }

  private removeOrphan(relative: string): void {
    const path = this.absolute(relative);
    if (!this.wantedPaths.has(path) && this.isOurLink(path) && !this.leadsOut(dirname(path))) this.unlink(path);
  }

  private place(link: WantedLink): void {
    const path = this.absolute(link.path);
    if (!this.prepareParents(link)) return;
    const isNewFolder = this.created.has(dirname(path));
    if (!isNewFolder && (linkTarget(path) === link.target || !this.vacate(link, path))) return;
    this.plan.additions.push({ do: "link", path, target: link.target });
  }

  private prepareParents(link: WantedLink): boolean {
    for (const parent of parentsOf(link.path).map((relative) => this.absolute(relative))) {
      if (this.created.has(parent)) continue;
      const isPresent = !this.created.has(dirname(parent)) && kindAt(parent) !== undefined;
      if (isPresent && !this.isOurLink(parent)) {
        if (resolvedKind(parent) !== "folder") return this.refuse("parent", link, parent);
        if (this.leadsOut(parent)) return this.refuse("outside", link, parent);
        continue;
      }
      if (isPresent) this.unlink(parent, true);
      if (!this.created.has(dirname(parent)) && !this.mayWriteBeside(link, parent)) return false;
      this.created.add(parent);
      this.plan.additions.push({ do: "mkdir", path: parent });
    }
    return true;
  }

  private mayWriteBeside(link: WantedLink, path: string): boolean {
    return isWritable(dirname(path)) || this.refuse("read-only", link, dirname(path));
  }

  /** Plans to free `path`, and says whether the link goes there. */
  private vacate(link: WantedLink, path: string): boolean {
    const kind = kindAt(path);
    const { extension, command } = this.request.backup;
    if (kind === "file" && !extension && !command && hasContent(path, link)) return false;
    if (!this.mayWriteBeside(link, path)) return false;
    if (kind === undefined || (kind === "folder" && this.clearOurFolder(path))) return true;
    if (kind === "link") return this.vacateLink(link, path);
    if (extension || command) return this.backUp(link, path);
    if (kind === "folder" || !link.forced) return this.refuse(kind === "folder" ? kind : "file", link, path);
    this.plan.additions.push(discard(path));
    return true;
  }

  private vacateLink(link: WantedLink, path: string): boolean {
    const isFree = link.forced || this.isOurLink(path) || !resolvedKind(path) || hasContent(path, link);
    if (!isFree) return this.refuse("link", link, path);
    this.unlink(path);
    return true;
  }

  /** A folder that holds our links and nothing else gives way, as when a recursive folder becomes one link. */
  private clearOurFolder(folder: string): boolean {
    const leaves = leavesOf(folder).map((leaf) => join(folder, leaf));
    if (leaves.length === 0 || !leaves.every((leaf) => this.isOurLink(leaf))) return false;
    for (const leaf of leaves) this.unlink(leaf, true);
    for (const path of foldersOf(folder)) this.remove({ do: "rmdir", path }, true);
    return true;
  }

  private backUp(link: WantedLink, path: string): boolean {
    const { extension, command, overwrite } = this.request.backup;
    if (command) {
      // The command may copy rather than move. A folder that it leaves stops the switch.
      this.plan.additions.push({ do: "command", path, command }, ...(kindAt(path) === "folder" ? [] : [discard(path)]));
      this.plan.backups.push({ path: link.path });
      return true;
    }
    const to = `${path}.${extension}`;
    const taken = kindAt(to);
    if (this.wantedPaths.has(to) || (taken && (!overwrite || taken === "folder")))
      return this.refuse("backup", link, to);
    this.plan.additions.push(...(taken ? [discard(to)] : []), { do: "move", path, to });
    this.plan.backups.push({ path: link.path, to: `${link.path}.${extension}` });
    return true;
  }
}

/** Looks at the home, and changes nothing. */
export const planLinks = (request: LinkRequest): LinkPlan => new Planner(request).plan;
