// The endpoints of GitHub, GitLab, SourceHut and Git LFS that fetchers use, with their paging and their errors.
import type { Answer, ForgeRequest, Repositories } from "./forge-repositories.ts";

interface Call {
  repositories: Repositories;
  request: ForgeRequest;
  name: string;
}

type Handler = (call: Call, ...parts: string[]) => Promise<Answer>;

const json = (value: unknown, status = 200, headers = {}): Answer => ({
  status,
  headers: { "content-type": "application/json", ...headers },
  body: JSON.stringify(value),
});
const notFound = json({ message: "Not Found" }, 404);

function paged({ url }: ForgeRequest, items: unknown[]): Answer {
  const size = Math.min(Number(url.searchParams.get("per_page") ?? 30), 100);
  const page = Number(url.searchParams.get("page") ?? 1);
  const next = new URL(url);
  next.searchParams.set("page", String(page + 1));
  return json(
    items.slice((page - 1) * size, page * size),
    200,
    page * size < items.length ? { link: `<${next}>; rel="next"` } : {},
  );
}

const archive: Handler = async ({ repositories, name }, ref) =>
  (await repositories.commitAt(name, ref)) ? { status: 200, body: await repositories.archive(name, ref) } : notFound;

/** GitHub serves archives from another host. For a private repository, a token in the URL opens it. */
const toCodeload: Handler = async (call, ref) => {
  if (!call.name.startsWith("github.com/")) return archive(call, ref);
  const signature = call.repositories.tokens.has(call.name) ? "?token=signed" : "";
  return { status: 302, headers: { location: `https://codeload.${call.name}/tar.gz/${ref}${signature}` } };
};

const githubCommit: Handler = async ({ repositories, name }, ref) => {
  const found = await repositories.commitAt(name, decodeURIComponent(ref));
  if (!found) return json({ message: `No commit found for SHA: ${ref}` }, 422);
  return json({ sha: found.sha, commit: { tree: { sha: found.tree }, committer: { date: found.date } } });
};

const gitlabCommits: Handler = async ({ repositories, name, request }) => {
  const found = await repositories.commitAt(name, request.url.searchParams.get("ref_name") ?? "HEAD");
  return json(found ? [{ id: found.sha, committed_date: found.date }] : []);
};

const listing =
  (idField: string): Handler =>
  async ({ repositories, name, request }, kind) => {
    const refs = await repositories.refs(name, kind === "tags" ? "refs/tags" : "refs/heads");
    return paged(
      request,
      refs.map((ref) => ({ name: ref.name, commit: { [idField]: ref.sha } })),
    );
  };

const lfsBatch: Handler = async ({ repositories, name, request }) => {
  const wanted: { oid: string }[] = JSON.parse(request.body.toString()).objects;
  const objects = wanted.map((object) =>
    repositories.largeFiles.has(object.oid)
      ? { ...object, actions: { download: { href: `https://${name}/lfs/${object.oid}` } } }
      : { ...object, error: { code: 404, message: "Object does not exist" } },
  );
  return json({ transfer: "basic", objects });
};

const gitProtocol: Handler = async ({ repositories, name, request }, path) => {
  if (path !== "info/refs" || request.url.search) return repositories.httpBackend(name, path, request);
  const refs = await repositories.read(name, "show-ref", "--dereference");
  return { status: 200, body: refs.toString().replaceAll(" ", "\t") };
};

/** Each pattern captures the host, then the repository's path, then the handler's arguments. */
const routes: [RegExp, Handler][] = [
  [/^([^/]+)(?:\/api\/v3)?\/repos\/([^/]+\/[^/]+)\/commits\/(.+)$/, githubCommit],
  [/^([^/]+)(?:\/api\/v3)?\/repos\/([^/]+\/[^/]+)\/tarball\/(.+)$/, toCodeload],
  [/^([^/]+)(?:\/api\/v3)?\/repos\/([^/]+\/[^/]+)\/(tags|branches)$/, listing("sha")],
  [/^(codeload\.github\.com)\/([^/]+\/[^/]+)\/tar\.gz\/(.+)$/, archive],
  [/^([^/]+)\/api\/v4\/projects\/([^/]+)\/repository\/commits$/, gitlabCommits],
  [/^([^/]+)\/api\/v4\/projects\/([^/]+)\/repository\/(tags|branches)$/, listing("id")],
  [
    /^([^/]+)\/api\/v4\/projects\/([^/]+)\/repository\/archive\.tar\.gz$/,
    (call) => archive(call, call.request.url.searchParams.get("sha") ?? "HEAD"),
  ],
  [/^([^/]+)\/([^/]+\/[^/]+)\/archive\/(.+)\.tar\.gz$/, toCodeload],
  [/^([^/]+)\/(.+?)(?:\.git)?\/info\/lfs\/objects\/batch$/, lfsBatch],
  [
    /^([^/]+)\/(.+?)\/lfs\/(\w{64})$/,
    async ({ repositories }, oid) => ({ status: 200, body: repositories.largeFiles.get(oid) }),
  ],
  [/^([^/]+)\/(.+?)(?:\.git)?\/(info\/refs|git-upload-pack|HEAD)$/, gitProtocol],
];

function isAllowed({ repositories, request, name }: Call): boolean {
  const token = repositories.tokens.get(name);
  const { authorization = "", "private-token": privateToken } = request.headers;
  const [kind, value = ""] = authorization.split(" ");
  const given = kind === "Basic" ? Buffer.from(value, "base64").toString().split(":")[1] : value;
  return token === undefined || [given, privateToken].includes(token) || request.url.search === "?token=signed";
}

export async function route(repositories: Repositories, request: ForgeRequest): Promise<Answer> {
  for (const [pattern, handler] of routes) {
    const [, host, path, ...parts] = pattern.exec(request.url.host + request.url.pathname) ?? [];
    if (host === undefined) continue;
    const call = {
      repositories,
      request,
      name: `${host.replace(/^(api|codeload)\./, "")}/${decodeURIComponent(path)}`,
    };
    if (!repositories.exists(call.name)) return notFound;
    if (isAllowed(call)) return handler(call, ...parts);
    // Git needs a challenge before it sends a password. The APIs hide that a private repository exists.
    return handler === gitProtocol ? { status: 401, headers: { "www-authenticate": 'Basic realm="forge"' } } : notFound;
  }
  return notFound;
}
