// `github`, `gitlab` and `sourcehut` references: a name is resolved to a revision, whose archive is then downloaded.
import { DendraError } from "../failsafe/error.ts";
import { recall, remember } from "../store/facts.ts";
import { findInCache } from "../store/source-cache.ts";
import { forgeHost } from "./compare-link.ts";
import { download } from "./download.ts";
import { forgeApis, type Project, webUrl } from "./forge-apis.ts";
import { statusOf } from "./http/failure.ts";
import { askOrRecall, type Fetched, groupRefs, type Job, type Latest, type RemoteRefs } from "./job.ts";
import { type Reference, textOf, without } from "./reference-attributes.ts";
import { badReference } from "./url.ts";
import { expectedNarHash } from "./verify.ts";

/** GitHub Actions sets GITHUB_SERVER_URL to the instance that issued the token. */
function environmentToken(type: string, host: string): string | undefined {
  const { GITHUB_TOKEN, GITHUB_SERVER_URL } = process.env;
  return type === "github" && `https://${host}` === (GITHUB_SERVER_URL || "https://github.com")
    ? GITHUB_TOKEN
    : undefined;
}

function projectOf(job: Job, reference: Reference): Project {
  const [type, owner, repo] = [reference.type, reference.owner, reference.repo].map(String);
  const host = forgeHost(reference);
  // Either part goes into a URL's path, where it must not reach another endpoint with the user's token.
  if (/[?#\\\s]|(^|\/)(\.|%2e){1,2}(\/|$)/i.test(`${owner}/${repo}`)) {
    throw badReference(`'${owner}/${repo}' is not the name of a repository`);
  }
  const token = job.settings.accessToken(`${host}/${owner}/${repo}`) ?? environmentToken(type, host);
  return { host, owner, repo, credentials: token?.trim() ? forgeApis[type].tokenHeader(token.trim()) : undefined };
}

const keyOf = (reference: Reference): unknown[] => [
  reference.type,
  forgeHost(reference),
  reference.owner,
  reference.repo,
];

export async function latestOnForge(job: Job, reference: Reference): Promise<Latest> {
  const rev = textOf(reference, "rev");
  if (rev) return { rev: rev.toLowerCase() };
  const ref = textOf(reference, "ref") ?? "HEAD";
  const project = projectOf(job, reference);
  return askOrRecall(job, ["forge-ref", ...keyOf(reference), ref], async () => {
    const latest = await forgeApis[String(reference.type)]
      .resolve(job, project, ref)
      .catch((error) => (statusOf(error) === 422 ? undefined : Promise.reject(error)));
    if (latest) return latest;
    throw new DendraError("no-such-ref", `${webUrl(project)} has no branch or tag '${ref}'`, {
      hint: "Check its spelling, or leave it out to follow the default branch.",
    });
  });
}

export async function fetchFromForge(job: Job, reference: Reference): Promise<Fetched> {
  const rev = String((await latestOnForge(job, reference)).rev);
  const key = ["forge-archive", ...keyOf(reference), rev];
  const known = recall<{ narHash: string; lastModified: number }>(key)?.value;
  const locked = (lastModified: number): Reference => ({ ...without(reference, "ref"), rev, lastModified });
  // What was downloaded before does not count if it contradicts the reference: the server may have been at fault.
  const cached = known && known.narHash === (expectedNarHash(reference) ?? known.narHash) && findInCache(known.narHash);
  if (cached) return { ...cached, locked: locked(known.lastModified) };
  const project = projectOf(job, reference);
  const url = forgeApis[String(reference.type)].archiveUrl(job, project, rev);
  const {
    narHash,
    tree,
    lastModified = 0,
  } = await download(job, { url, unpack: true, credentials: project.credentials });
  remember(key, { narHash, lastModified });
  return { narHash, tree, locked: locked(lastModified) };
}

export async function listOnForge(job: Job, reference: Reference): Promise<RemoteRefs> {
  const project = projectOf(job, reference);
  const throughApi = (): Promise<RemoteRefs> => forgeApis[String(reference.type)].listRefs(job, project);
  return askOrRecall(job, ["forge-refs", ...keyOf(reference)], async () => {
    if (project.credentials || reference.type !== "github") return throughApi();
    // Without a token GitHub allows 60 API calls an hour. Its git endpoint has no such limit, and no pages.
    const { listOverHttp } = await import("./git/http-remote.ts");
    return listOverHttp(job, `${webUrl(project)}.git`).then(({ refs }) => groupRefs(refs), throughApi);
  });
}
