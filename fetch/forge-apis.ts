// The three forges: where each serves archives, how it resolves a name, and how it takes a token.
import { DendraError } from "../failsafe/error.ts";
import { headerValues } from "./http/failure.ts";
import { groupRefs, type Job, type Latest, type RemoteRef, type RemoteRefs } from "./job.ts";
import { isRevision } from "./reference-attributes.ts";

/** One repository on a forge, with the headers that authorise requests for it. */
export interface Project {
  host: string;
  owner: string;
  repo: string;
  credentials?: Record<string, string>;
}

interface ForgeApi {
  tokenHeader(token: string): Record<string, string>;
  archiveUrl(job: Job, project: Project, rev: string): string;
  /** Undefined when the forge knows no such name. */
  resolve(job: Job, project: Project, ref: string): Promise<Latest | undefined>;
  listRefs(job: Job, project: Project): Promise<RemoteRefs>;
}

/** The fields of GitHub's and GitLab's commits, tags and branches that are read. */
interface ApiItem {
  name?: string;
  sha?: string;
  id?: string;
  committed_date?: string;
  commit?: { sha?: string; id?: string; committer?: { date?: string } };
}

const mostPages = 100;

const encodeRef = (ref: string): string => encodeURIComponent(ref).replaceAll("%2F", "/");
export const webUrl = ({ host, owner, repo }: Project): string =>
  `https://${host}/${owner.replace(/%2F/gi, "/")}/${repo}`;

function unexpected({ host }: Project): DendraError {
  return new DendraError("bad-response", `the API of ${host} gave an unexpected answer`, {
    hint: "Check that `host` names a forge of this type.",
  });
}

function commitOf(project: Project, rev: unknown, date: unknown): Latest {
  if (typeof rev !== "string" || !isRevision(rev)) throw unexpected(project);
  const time = Date.parse(String(date));
  return { rev: rev.toLowerCase(), ...(Number.isNaN(time) ? {} : { lastModified: Math.floor(time / 1000) }) };
}

async function getJson(job: Job, { credentials }: Project, url: string): Promise<unknown> {
  return (await (await job.http()).json(job, { url, credentials })).json;
}

/** Both APIs announce a further page in a `Link` header. Its number is counted here, so the token stays on one host. */
async function listPages(job: Job, project: Project, url: string): Promise<RemoteRef[]> {
  const refs: RemoteRef[] = [];
  for (let page = 1; page <= mostPages; page++) {
    const request = { url: `${url}?per_page=100&page=${page}`, credentials: project.credentials };
    const { json, headers } = await (await job.http()).json(job, request);
    if (!Array.isArray(json)) throw unexpected(project);
    for (const item of json as (ApiItem | null)[]) {
      refs.push({ name: String(item?.name), rev: String(item?.commit?.sha ?? item?.commit?.id) });
    }
    if (!headers["x-next-page"] && !headerValues(headers, "link").some((link) => link.includes('rel="next"'))) break;
  }
  return refs;
}

async function listThroughApi(job: Job, project: Project, base: string): Promise<RemoteRefs> {
  const [tags, branches] = await Promise.all(
    ["tags", "branches"].map((kind) => listPages(job, project, `${base}/${kind}`)),
  );
  return { tags, branches };
}

const githubBase = ({ host, owner, repo }: Project): string =>
  `https://${host === "github.com" ? "api.github.com" : `${host}/api/v3`}/repos/${owner}/${repo}`;

const github: ForgeApi = {
  tokenHeader: (token) => ({ authorization: `token ${token}` }),
  archiveUrl(job, project, rev) {
    // The public URL does not count against the API's rate limit, but takes no token.
    const open = `${webUrl(project)}/archive/${rev}.tar.gz`;
    const useOpen = project.host === "github.com" && (!project.credentials || job.mirrored(open) !== open);
    return useOpen ? open : `${githubBase(project)}/tarball/${rev}`;
  },
  async resolve(job, project, ref) {
    const item = (await getJson(job, project, `${githubBase(project)}/commits/${encodeRef(ref)}`)) as ApiItem | null;
    return commitOf(project, item?.sha, item?.commit?.committer?.date);
  },
  listRefs: (job, project) => listThroughApi(job, project, githubBase(project)),
};

/** A subgroup's slash stays encoded in the project's id, however the reference spelt it. */
const gitlabBase = ({ host, owner, repo }: Project): string =>
  `https://${host}/api/v4/projects/${`${owner}/${repo}`.replaceAll("/", "%2F")}/repository`;

const gitlab: ForgeApi = {
  tokenHeader(token) {
    const [, kind = "PAT", secret = token] = /^([\w-]+):(.*)$/.exec(token) ?? [];
    if (kind === "OAuth2") return { authorization: `Bearer ${secret}` };
    return { [kind === "PAT" ? "private-token" : kind.toLowerCase()]: secret };
  },
  archiveUrl: (_, project, rev) => `${gitlabBase(project)}/archive.tar.gz?sha=${rev}`,
  async resolve(job, project, ref) {
    const items = await getJson(job, project, `${gitlabBase(project)}/commits?ref_name=${encodeRef(ref)}`);
    if (!Array.isArray(items)) throw unexpected(project);
    return items.length === 0 ? undefined : commitOf(project, items[0]?.id, items[0]?.committed_date);
  },
  listRefs: (job, project) => listThroughApi(job, project, gitlabBase(project)),
};

async function sourcehutText(job: Job, project: Project, path: string): Promise<string> {
  const request = { url: `${webUrl(project)}/${path}`, credentials: project.credentials };
  return (await (await job.http()).text(job, request)).text;
}

async function sourcehutRefs(job: Job, project: Project): Promise<[name: string, rev: string][]> {
  const text = await sourcehutText(job, project, "info/refs");
  return Array.from(text.matchAll(/^([0-9a-f]{40})\t(.+)$/gm), ([, rev, name]) => [name, rev]);
}

const sourcehut: ForgeApi = {
  tokenHeader: (token) => ({ authorization: `Bearer ${token}` }),
  archiveUrl: (_, project, rev) => `${webUrl(project)}/archive/${rev}.tar.gz`,
  async resolve(job, project, ref) {
    const head = ref === "HEAD" ? /^ref: *(\S+)/.exec(await sourcehutText(job, project, "HEAD"))?.[1] : undefined;
    const names = head ? [head] : [`refs/heads/${ref}`, `refs/tags/${ref}`];
    // Nix locks an annotated tag's own id here, where the other forges give the commit's.
    const found = (await sourcehutRefs(job, project)).find(([name]) => names.includes(name));
    return found && { rev: found[1] };
  },
  async listRefs(job, project) {
    const refs = await sourcehutRefs(job, project);
    return groupRefs(new Map(refs.map(([name, rev]) => [name.replace(/\^\{\}$/, ""), rev])));
  },
};

export const forgeApis: Record<string, ForgeApi> = { github, gitlab, sourcehut };
