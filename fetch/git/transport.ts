// Talking to a git remote through the system's git.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { limitConcurrency } from "../../failsafe/concurrency.ts";
import { DendraError } from "../../failsafe/error.ts";
import type { Outcome, ProgramOptions } from "../../failsafe/program.ts";
import { TransientError } from "../http/failure.ts";
import { withRetries } from "../http/retry.ts";
import type { Job } from "../job.ts";
import { redact } from "../url.ts";
import { fetchWithinLimit } from "./limited-fetch.ts";
import { runGitAlone } from "./system-git.ts";

export interface Advertisement {
  /** The branch that HEAD names. */
  head?: string;
  /** Full names, each with its commit. Annotated tags are peeled. */
  refs: Map<string, string>;
}

export interface Transport {
  /** The refs that start with one of `prefixes`, and maybe more. */
  list(job: Job, url: string, prefixes: string[]): Promise<Advertisement>;
  /** Fetches a revision, a full ref name, or `refs/*`. False if the server does not give that. */
  fetch(job: Job, url: string, gitDir: string, wanted: string, shallow: boolean): Promise<boolean>;
}

const limit = limitConcurrency(16);
const declined =
  /not our ref|unadvertised object|couldn't find remote ref|does not support (--)?shallow|no such remote ref/i;
const transient =
  /error: (408|429|50[0234])|HTTP (408|429|50[0234])|early EOF|unexpected disconnect|reset by peer|transfer closed|Empty reply|timed out|too slow|non-properly terminated|unexpected eof/i;
const unreachable = /Could not resolve|Connection refused|Failed to connect|Couldn't connect|unreachable/i;
const denied =
  /Authentication failed|Permission denied|could not read Username|error: 40[134]|not found|Host key|does not appear to be/i;

/** The cause comes last, after any banner or warning of ssh, but before the advice that git adds to every failure. */
function causeIn(stderr: string): string {
  const [specific] = stderr.split("fatal: Could not read from remote repository.");
  const lines = (specific.trim() || stderr).split(/[\r\n]+/).filter((line) => line.trim() !== "");
  return lines.slice(-3).join("; ").replaceAll("fatal: ", "");
}

function failure(stderr: string): DendraError {
  const message = `git says: ${redact(causeIn(stderr))}`;
  const hint = "Check your connection and proxy, or use --offline to work from the cache.";
  if (transient.test(stderr)) return new TransientError("network", message, { hint });
  if (unreachable.test(stderr)) return new DendraError("network", message, { hint });
  return new DendraError(denied.test(stderr) ? "git-access" : "git", message, {
    hint: "Check that `git ls-remote` works for this URL. Git uses its own credentials, not `access-tokens`.",
  });
}

/** Left alone, git waits for ever for a server that has stopped sending. */
function patienceOf({ settings }: Job): NodeJS.ProcessEnv {
  const { GIT_HTTP_LOW_SPEED_LIMIT = "1", GIT_HTTP_LOW_SPEED_TIME } = process.env;
  const seconds = GIT_HTTP_LOW_SPEED_TIME ?? String(settings.integer("stalled-download-timeout", 300));
  return { GIT_HTTP_LOW_SPEED_LIMIT, GIT_HTTP_LOW_SPEED_TIME: seconds };
}

function attempt(job: Job, run: (options: ProgramOptions) => Promise<Outcome>): Promise<string | undefined> {
  return withRetries(job, async () => {
    const { status, stdout, stderr } = await limit(() => run({ signal: job.signal, env: patienceOf(job) }));
    if (status === 0) return stdout;
    if (declined.test(stderr)) return undefined;
    throw failure(stderr);
  });
}

export const systemTransport: Transport = {
  async list(job, url, prefixes) {
    // These two options are what makes the server filter. Patterns filter only on this side.
    const kinds = prefixes.every((prefix) => /^refs\/(heads|tags)\//.test(prefix)) ? ["--heads", "--tags"] : [];
    const args = [
      "ls-remote",
      "--symref",
      ...kinds,
      "--",
      job.mirrored(url),
      ...prefixes.map((prefix) => `${prefix}*`),
    ];
    const text = (await attempt(job, (options) => runGitAlone(args, options))) ?? "";
    const lines = text.matchAll(/^([0-9a-f]{40})\t(.+?)(?:\^\{\})?$/gm);
    return {
      head: /^ref: (\S+)\tHEAD$/m.exec(text)?.[1],
      refs: new Map(Array.from(lines, ([, rev, name]) => [name, rev])),
    };
  },

  async fetch(job, url, gitDir, wanted, shallow) {
    const wasShallow = existsSync(join(gitDir, "shallow"));
    const depth = shallow ? ["--depth=1"] : wasShallow ? ["--unshallow"] : [];
    const refspec = wanted === "refs/*" ? "refs/*:refs/remote/*" : wanted;
    const flags = ["--quiet", "--force", "--prune", "--no-tags", "--no-recurse-submodules", ...depth];
    const args = ["fetch", ...flags, "--", job.mirrored(url), refspec];
    return (await attempt(job, (options) => fetchWithinLimit(job, gitDir, args, options))) !== undefined;
  },
};
