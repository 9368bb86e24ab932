// A lock between processes that a killed holder cannot leave stuck.
//
// Each contender creates a claim named after itself, then lists the claims. It holds the lock if no other claim has a
// living owner; otherwise it withdraws and tries again. A dead owner's claim is removed by its unique name, so two
// contenders can never both take over from it.
import { hash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemCode } from "./error.ts";
import type { Observer } from "./events.ts";
import { stateFolder } from "./folders.ts";

/** Another machine's process cannot be asked, so what it left counts as abandoned after this long. */
const foreignLifetimeMilliseconds = 10 * 60_000;
const unwritable = new Set(["EACCES", "EPERM", "EROFS", "ENOENT", "ENOTDIR"]);

const machine = (): string => hash("sha1", hostname()).slice(0, 8);

/** Tells a process from a later one with the same id, and from its own zombie, where the system says. */
function startTime(pid: number): string {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "ended" : fields[19];
  } catch {
    return "0";
  }
}

/** A unique file name suffix from which `isAbandoned` can tell whether this process still runs. */
export function ownerTag(): string {
  return `${machine()}-${process.pid}-${startTime(process.pid)}-${randomBytes(4).toString("hex")}`;
}

export function isAbandoned(path: string): boolean {
  const [, owner, pid, started] = /([0-9a-f]{8})-(\d+)-(\d+)-[0-9a-f]{8}$/.exec(path) ?? [];
  if (owner !== machine()) {
    return Date.now() - (statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0) > foreignLifetimeMilliseconds;
  }
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (systemCode(error) === "ESRCH") return true;
  }
  return startTime(Number(pid)) !== started;
}

export const isUnwritable = (error: unknown): boolean => unwritable.has(systemCode(error) ?? "");

function hasRival(folder: string, prefix: string, claim: string): boolean {
  const others = readdirSync(folder)
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(folder, name))
    .filter((path) => path !== claim);
  const abandoned = others.filter(isAbandoned);
  for (const path of abandoned) rmSync(path, { force: true });
  return others.length > abandoned.length;
}

/** Resolves to the claim to remove afterwards. With a read-only home there is none, and work goes on unlocked. */
async function acquire(subject: string, { emit, signal }: Observer): Promise<string | undefined> {
  const folder = join(stateFolder(), "locks");
  const prefix = `${hash("sha1", subject)}.`;
  const claim = join(folder, prefix + ownerTag());
  for (let attempt = 0; ; attempt++) {
    try {
      mkdirSync(folder, { recursive: true });
      writeFileSync(claim, "");
    } catch (error) {
      if (isUnwritable(error)) return undefined;
      throw error;
    }
    if (!hasRival(folder, prefix, claim)) return claim;
    rmSync(claim, { force: true });
    if (attempt === 30) emit?.({ type: "notice", message: `waiting for another Dendra to finish with ${subject}` });
    await sleep(5 + Math.random() * Math.min(10 * (attempt + 1), 200), undefined, { signal });
  }
}

/** Runs `work` while nothing else holds the lock on `subject`, usually a real path. It is not re-entrant. */
export async function withProcessLock<Result>(
  subject: string,
  work: () => Result | Promise<Result>,
  observer: Observer = {},
): Promise<Result> {
  const claim = await acquire(subject, observer);
  try {
    return await work();
  } finally {
    if (claim) rmSync(claim, { force: true });
  }
}
