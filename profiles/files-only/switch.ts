import { DendraError } from "../../failsafe/error.ts";
import type { Difference, Target } from "../../modules/results.ts";
import { toByteString } from "../../store/bytes.ts";
import { readGenerations } from "../generations.ts";
import type { Activated } from "../home/activate.ts";
import { type BackupOptions, backupPolicy } from "../home/backup.ts";
import { type HomeChoice, withChosenHome } from "../home/choose.ts";
import { settleHome, withHomeLock } from "../home/places.ts";
import { warnIfManagedByModule, warnIfMeantForElsewhere } from "../home/warnings.ts";
import { type Collision, refuseCollisions } from "../links/collisions.ts";
import { realPath } from "../links/disk.ts";
import type { LinkPlan } from "../links/link-plan.ts";
import { nothing } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import { type Contents, describeContent } from "../preview/contents.ts";
import {
  filesOnlyContents,
  filesOnlyProfile,
  holdsLayout,
  removeUnusedGenerations,
  writeGeneration,
} from "./generation.ts";
import { type Layout, layOut, type Skipped } from "./layout.ts";
import { linkGeneration, planFileLinks } from "./link.ts";

export type FilesOnlyOptions = HomeChoice & BackupOptions;

export interface FilesOnlyPlan {
  target: Target;
  changes: Difference;
  /** Paths in the home. */
  linked: string[];
  skipped: Skipped[];
  collisions: Collision[];
  backups: LinkPlan["backups"];
  layout: Layout;
}

/** For one home file. A source beyond these is skipped. */
const limits = { entries: 100_000, bytes: 512 * 2 ** 20 };

const withoutModules = "files that Home Manager's modules write, such as those of programs.*, are left out without it";

function contentsOf({ files }: Layout): Contents {
  const entries = [...files].map(([path, file]) => {
    const leaf = "link" in file ? { path: "", link: toByteString(file.link) } : { path: "", ...file };
    return [path, { files: describeContent({ leaves: [leaf], isFolder: false }) }];
  });
  return { packages: [], entries: Object.fromEntries(entries) };
}

/** Without its inputs a home lacks the files that Home Manager's modules write, which is no reason to unlink them. */
function refuseRemovals({ files }: Difference): void {
  const removed = files.filter(({ status }) => status === "removed").map(({ path }) => path);
  if (removed.length === 0) return;
  throw new DendraError("needs-input", `without the flake's inputs, this would remove ${removed.join(", ")}`, {
    hint: "Run it where the inputs can be fetched, or pass --builtin to link only what the flake itself declares.",
  });
}

export async function planFilesOnlySwitch(options: FilesOnlyOptions): Promise<FilesOnlyPlan> {
  const backup = backupPolicy(options);
  await settleHome(options);
  return withChosenHome(options, false, async (reader, target) => {
    warnIfManagedByModule(options);
    const declared = await reader.homeFiles({ target, specialisation: options.specialisation, limits });
    warnIfMeantForElsewhere(declared.homeDirectory, options);
    if (declared.library === "builtin") options.emit?.({ type: "warning", message: withoutModules });
    const layout = layOut(declared);
    const contentOf = (path: string) => (): Buffer | undefined => {
      const file = layout.files.get(path);
      return file && "bytes" in file ? Buffer.from(file.bytes) : undefined;
    };
    const { collisions, backups } = planFileLinks(layout.links, contentOf, backup);
    const current = realPath(filesOnlyProfile());
    const changes = compareContents(current ? filesOnlyContents(current) : nothing, contentsOf(layout), "home");
    if (declared.library === "builtin" && !options.builtin) refuseRemovals(changes);
    const linked = layout.links.map(({ path }) => path);
    return { target, changes, linked, skipped: layout.skipped, collisions, backups, layout };
  });
}

/** As with `nix-env --set`, the newest generation is used again if it holds the same. */
export async function applyFilesOnlySwitch(plan: FilesOnlyPlan, options: FilesOnlyOptions): Promise<Activated> {
  refuseCollisions(plan.collisions);
  return withHomeLock(options, async () => {
    const newest = readGenerations(filesOnlyProfile()).at(0);
    try {
      const isSame = newest && holdsLayout(newest.path, plan.layout);
      const generation = isSame ? newest : { id: (newest?.id ?? 0) + 1, path: writeGeneration(plan.layout) };
      return await linkGeneration(generation, backupPolicy(options), options);
    } finally {
      removeUnusedGenerations();
    }
  });
}
