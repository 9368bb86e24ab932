// Results of tasks, one file each, named by a hash of everything the result depends on.
// A file is a format tag, a checksum of its name and body, and the body in V8's serialisation.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { writeAtomically } from "../../failsafe/atomic-write.ts";
import { buildId } from "../../failsafe/build-id.ts";
import { systemCode } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import { cacheFolder } from "../../failsafe/folders.ts";
import { serialiseLock } from "../../lock/serialise.ts";
import { storeDir } from "../../store/store-path.ts";
import type { EvaluationPlan } from "./plan.ts";
import type { TaskCall } from "./protocol.ts";

export interface CachedResult {
  value: unknown;
  /** The warnings and traces of the evaluation behind it. */
  messages: EngineEvent[];
}

const formatTag = Buffer.from("dendra-result-1\n");
const checksumSize = 32;
const planKeys = new WeakMap<EvaluationPlan, string | undefined>();

const digest = (...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest();

function planKey({ settings, flake }: EvaluationPlan): string | undefined {
  if (!settings.pure || !flake || flake.overlay) return undefined;
  const { source, lock, ...rest } = flake;
  const folder = source.tree.type === "folder" ? source.tree.root : undefined;
  const facts = [buildId, process.versions.v8, storeDir, settings, source.locked, folder, rest, serialiseLock(lock)];
  return digest(JSON.stringify(facts)).toString("hex");
}

/** Undefined when results of this plan are never kept. */
export function resultKey(plan: EvaluationPlan, { folder, task, args }: TaskCall): string | undefined {
  if (!planKeys.has(plan)) planKeys.set(plan, planKey(plan));
  const base = planKeys.get(plan);
  return base && digest(base, serialize([folder, task, args])).toString("hex");
}

/** A cache that cannot be read or written is only a slower run. */
function unlessSystemFails<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (!systemCode(error)) throw error;
    return undefined;
  }
}

export class ResultCache {
  constructor(
    private readonly folder: string = join(cacheFolder(), "results"),
    private readonly limits = { bytes: 128 * 2 ** 20, entries: 1000 },
  ) {}

  get isEmpty(): boolean {
    return !existsSync(this.folder);
  }

  /** A damaged entry counts as absent, and the next `write` replaces it. */
  read(key: string): CachedResult | undefined {
    const file = join(this.folder, key);
    const content = unlessSystemFails(() => readFileSync(file));
    if (!content) return undefined;
    const body = content.subarray(formatTag.length + checksumSize);
    const header = content.subarray(0, formatTag.length + checksumSize);
    if (!header.equals(Buffer.concat([formatTag, digest(key, body)]))) return undefined;
    unlessSystemFails(() => utimesSync(file, new Date(), new Date()));
    return deserialize(body) as CachedResult;
  }

  write(key: string, result: CachedResult): void {
    const body = serialize(result);
    if (body.length > this.limits.bytes / 4) return;
    unlessSystemFails(() => {
      // Results quote the user's configuration, which may hold secrets.
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      writeAtomically(join(this.folder, key), Buffer.concat([formatTag, digest(key, body), body]), { durable: false });
      this.dropLeastRecentlyUsed();
    });
  }

  private dropLeastRecentlyUsed(): void {
    const entries = readdirSync(this.folder).flatMap((name) => {
      const file = join(this.folder, name);
      const stats = statSync(file, { throwIfNoEntry: false });
      return stats ? { file, size: stats.size, used: stats.mtimeMs } : [];
    });
    let bytes = 0;
    for (const [index, { file, size }] of entries.sort((a, b) => b.used - a.used).entries()) {
      bytes += size;
      if (index >= this.limits.entries || bytes > this.limits.bytes) rmSync(file, { force: true });
    }
  }
}
