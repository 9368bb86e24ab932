// Where a git reference's commits come from: a repository on this machine, or a remote one.
import { resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { groupRefs, type Job, type RemoteRefs } from "../job.ts";
import { isRevision, type Reference, textOf } from "../reference-attributes.ts";
import { badReference, formatUrl, parseUrl, pathOfUrl } from "../url.ts";
import { RemoteOrigin } from "./remote.ts";
import { GitRepository } from "./repository.ts";

export interface Pin {
  ref: string;
  rev: string;
  lastModified?: number;
}

export interface Origin {
  /** What relative submodule URLs and the LFS endpoint are derived from. */
  readonly url: string;
  /** Fills in whichever of `ref` and `rev` the reference leaves open. */
  resolve(reference: Reference): Promise<Pin>;
  listRefs(): Promise<RemoteRefs>;
  /** Calls `use` with a repository that holds the commit, and unless `shallow` its history. */
  withCommit<Result>(pin: Pin, shallow: boolean, use: (repository: GitRepository) => Promise<Result>): Promise<Result>;
}

export function revisionOf(reference: Reference): string | undefined {
  const rev = textOf(reference, "rev");
  if (rev === undefined || isRevision(rev)) return rev?.toLowerCase();
  throw badReference(`'${rev}' is not a commit hash`, "A revision has 40 hexadecimal digits. For a name, use `ref`.");
}

class LocalOrigin implements Origin {
  constructor(
    private readonly job: Job,
    private readonly repository: GitRepository,
  ) {}

  get url(): string {
    const { repository } = this;
    const branch = repository.head().ref?.replace("refs/heads/", "");
    const remote = repository.setting(`branch.${branch}.remote`) ?? "origin";
    return (!repository.isBare && repository.setting(`remote.${remote}.url`)) || repository.root;
  }

  async resolve(reference: Reference): Promise<Pin> {
    const { repository } = this;
    const [given, rev] = [textOf(reference, "ref"), revisionOf(reference)];
    const head = repository.head();
    // Nix treats a bare repository as a remote, where a detached HEAD stands for itself.
    const found = given ?? head.ref ?? (repository.isBare ? head.rev : undefined);
    if (found === undefined && rev === undefined) {
      this.job.emit?.({ type: "warning", message: `'${repository.root}' is on no branch, so 'master' is used` });
    }
    const ref = found ?? "master";
    const commit = repository.resolve(rev ?? ref);
    return {
      ref,
      rev: rev ?? commit,
      lastModified: repository.reading(() => repository.objects.readCommit(commit).time),
    };
  }

  async listRefs(): Promise<RemoteRefs> {
    const { repository } = this;
    const peeled = (name: string): [string, string][] => {
      try {
        return [[name, repository.resolve(name)]];
      } catch (error) {
        // A tag may name a tree or a blob.
        if (error instanceof DendraError && error.code === "bad-revision") return [];
        throw error;
      }
    };
    return groupRefs(["refs/heads/", "refs/tags/"].flatMap((prefix) => repository.refNames(prefix)).flatMap(peeled));
  }

  async withCommit<Result>(_: Pin, __: boolean, use: (repository: GitRepository) => Promise<Result>): Promise<Result> {
    return use(this.repository).finally(() => this.repository.objects.close());
  }
}

export function originOf(job: Job, text: string): Origin {
  const declared = parseUrl(text);
  // Older versions of Nix left `dir` in the URL.
  declared.query.delete("dir");
  const url = formatUrl(declared);
  const target = declared.scheme === "file" ? declared : parseUrl(job.mirrored(url));
  if (target.scheme !== "file") return new RemoteOrigin(job, url);
  return new LocalOrigin(job, GitRepository.open(resolve(pathOfUrl(target))));
}
