// A remote repository, with a bare copy in the cache that later fetches add to.
//
// The system's git does the transfer when there is one, as it does for Nix: it has the user's keys, credential helpers
// and `insteadOf` rules, and indexes large packs natively. Without it, HTTP remotes go through isomorphic-git.
import { hash } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../failsafe/atomic-write.ts";
import { DendraError } from "../../failsafe/error.ts";
import { cacheFolder } from "../../failsafe/folders.ts";
import { withProcessLock } from "../../failsafe/process-lock.ts";
import { findProgram } from "../../failsafe/program.ts";
import { askOrRecall, groupRefs, type Job, needsNetwork, type RemoteRefs } from "../job.ts";
import { isRevision, type Reference, textOf } from "../reference-attributes.ts";
import { badReference, parseUrl, percentDecode, redact } from "../url.ts";
import { type Origin, type Pin, revisionOf } from "./origin.ts";
import { GitRepository, refCandidates } from "./repository.ts";
import { createGitDir } from "./system-git.ts";
import { type Advertisement, systemTransport, type Transport } from "./transport.ts";

const copiesVersion = 1;

/** Git would hand a leading dash to ssh as an option, and any other scheme to a helper program. */
export function checkRemoteUrl(text: string): void {
  const { scheme, authority = "", path } = parseUrl(text);
  if (!["http", "https", "ssh", "git"].includes(scheme)) {
    throw badReference(`'${scheme}' is not a supported git transport`, "Use https, ssh, git or file.");
  }
  if (
    authority === "" ||
    /(^|@)\[?-|[^ -~]/.test(percentDecode(authority)) ||
    path.some((part) => /[\0\n\r]/.test(part))
  ) {
    throw badReference(`'${text}' has a host or user that git could mistake for an option`);
  }
}

const fullName = (ref: string): string => (ref === "HEAD" || ref.startsWith("refs/") ? ref : `refs/heads/${ref}`);

export class RemoteOrigin implements Origin {
  constructor(
    private readonly job: Job,
    readonly url: string,
  ) {
    checkRemoteUrl(url);
    checkRemoteUrl(job.mirrored(url));
  }

  async resolve(reference: Reference): Promise<Pin> {
    const [ref, rev] = [textOf(reference, "ref"), revisionOf(reference)];
    if (ref !== undefined && rev !== undefined) return { ref, rev };
    const pin = await askOrRecall(this.job, ["git-ref", this.url, ref, reference.allRefs], () =>
      ref === undefined ? this.askHead() : this.askRef(ref, reference.allRefs === true),
    );
    return rev === undefined ? pin : { ref: pin.ref, rev };
  }

  listRefs(): Promise<RemoteRefs> {
    const ask = async (): Promise<RemoteRefs> => groupRefs((await this.list(["refs/heads/", "refs/tags/"])).refs);
    return askOrRecall(this.job, ["git-refs", this.url], ask);
  }

  async withCommit<Result>(
    pin: Pin,
    shallow: boolean,
    use: (repository: GitRepository) => Promise<Result>,
  ): Promise<Result> {
    const full = join(cacheFolder(), "git", `v${copiesVersion}`, hash("sha1", this.url));
    const gitDir = shallow && !existsSync(completionMark(full, pin.rev)) ? `${full}-shallow` : full;
    const attempt = async (): Promise<Result> => {
      await withProcessLock(gitDir, () => this.ensureCommit(gitDir, pin, shallow), this.job);
      const repository = GitRepository.open(gitDir);
      return use(repository).finally(() => repository.objects.close());
    };
    const wasThere = existsSync(gitDir);
    try {
      return await attempt();
    } catch (error) {
      const mayBeDamage =
        error instanceof DendraError && ["git-object", "git", "not-a-repository"].includes(error.code);
      if (!wasThere || !mayBeDamage || this.job.offline) throw error;
      await withProcessLock(gitDir, () => rmSync(gitDir, { recursive: true, force: true }), this.job);
      return attempt();
    }
  }

  private async askHead(): Promise<Pin> {
    const { head, refs } = await this.list(["HEAD"]);
    const rev = refs.get("HEAD");
    return rev ? { ref: head ?? rev, rev } : this.askRef("master", false);
  }

  private async askRef(ref: string, anyKind: boolean): Promise<Pin> {
    const names = anyKind ? refCandidates(ref) : [fullName(ref)];
    const { refs } = await this.list([...names, `refs/tags/${ref}`]);
    const rev = names.map((name) => refs.get(name)).find(Boolean);
    if (rev) return { ref, rev };
    const hint = refs.has(`refs/tags/${ref}`) ? `It is a tag: write ref=refs/tags/${ref}.` : "Check its spelling.";
    throw new DendraError("no-such-ref", `'${redact(this.url)}' has no branch '${ref}'`, {
      hint: isRevision(ref) ? `It is a commit: write rev=${ref}.` : hint,
    });
  }

  private async transport(): Promise<Transport> {
    if (this.job.offline) throw needsNetwork(this.url);
    this.job.progress();
    if (findProgram("git")) return systemTransport;
    if (/^https?:/.test(this.job.mirrored(this.url))) return (await import("./http-remote.ts")).httpTransport;
    throw new DendraError("cannot-run", "fetching over ssh or git:// needs git, which is not on PATH", {
      hint: "Install git, or use an https URL.",
    });
  }

  private async list(prefixes: string[]): Promise<Advertisement> {
    return (await this.transport()).list(this.job, this.url, prefixes);
  }

  private async ensureCommit(gitDir: string, { ref, rev }: Pin, shallow: boolean): Promise<void> {
    if (existsSync(completionMark(gitDir, rev))) return;
    const transport = await this.transport();
    prepareCopy(gitDir);
    const has = (): boolean => {
      const repository = GitRepository.open(gitDir);
      return repository.reading(() => repository.objects.has(rev));
    };
    // Not every server hands out a commit by its hash, or without its history.
    const attempts: [string, boolean][] = [
      [rev, shallow],
      [fullName(ref), false],
      ["refs/*", false],
    ];
    for (const [wanted, withoutHistory] of attempts) {
      if ((await transport.fetch(this.job, this.url, gitDir, wanted, withoutHistory)) && has()) {
        writeAtomically(completionMark(gitDir, rev), `${rev}\n`);
        return;
      }
    }
    throw new DendraError("no-such-ref", `cannot find revision ${rev} in '${redact(this.url)}'`, {
      hint: "It may have been removed by a force-push. Update the input.",
    });
  }
}

/** A ref that is written once all of a revision's objects are in. It also tells the server what need not be sent. */
const completionMark = (gitDir: string, rev: string): string => join(gitDir, "refs/complete", rev);

/** Under the process lock, any of git's own lock files were left by a killed fetch. */
function prepareCopy(gitDir: string): void {
  if (!existsSync(join(gitDir, "HEAD"))) createGitDir(gitDir);
  const leftovers = readdirSync(gitDir, { recursive: true, encoding: "utf8" }).filter((name) =>
    /\.lock$|\/tmp_/.test(name),
  );
  for (const name of leftovers) rmSync(join(gitDir, name), { recursive: true, force: true });
}
