// `tarball` and `file` references, over HTTP or from a local file.
import { createReadStream, existsSync, statSync } from "node:fs";
import { DendraError } from "../failsafe/error.ts";
import { recall, remember } from "../store/facts.ts";
import { hasSettled, stampOf } from "../store/folder-hash.ts";
import { PackWriter } from "../store/pack-writer.ts";
import { type CachedSource, findInCache } from "../store/source-cache.ts";
import type { Bytes } from "./archive/decompress.ts";
import { unpackArchive } from "./archive/unpack.ts";
import { headerValues, statusOf } from "./http/failure.ts";
import { askOrRecall, type Fetched, type Job, type Latest } from "./job.ts";
import { definedOf, type Reference, textOf } from "./reference-attributes.ts";
import { referenceFromUrl } from "./reference-from-url.ts";
import { suggestReference } from "./suggest-reference.ts";
import { badReference, parseUrl, pathOfUrl, redact } from "./url.ts";

export interface DownloadRequest {
  url: string;
  /** An archive becomes its tree; otherwise the download is one file. */
  unpack: boolean;
  credentials?: Record<string, string>;
}

interface Download {
  narHash: string;
  lastModified?: number;
  /** The ETag, or for a local file its size and times. */
  version?: string;
  immutableUrl?: string;
}

const isCached = ({ narHash }: Download): boolean => findInCache(narHash) !== undefined;

async function ingest(body: Bytes, { url, unpack }: DownloadRequest): Promise<Download> {
  const keepWhole = async (pack: PackWriter): Promise<void> => {
    pack.beginFile("", false);
    for await (const piece of body) pack.append(piece);
  };
  const { narHash, lastModified }: Download = await (unpack ? unpackArchive(body, url) : PackWriter.build(keepWhole));
  return { narHash, lastModified };
}

async function* readWithProgress(job: Job, path: string, total: number): Bytes {
  let done = 0;
  for await (const piece of createReadStream(path, { highWaterMark: 1 << 20 })) {
    job.signal?.throwIfAborted();
    done += piece.length;
    job.progress(done, total);
    yield piece;
  }
}

async function readLocal(job: Job, url: string, request: DownloadRequest): Promise<Download> {
  const path = pathOfUrl(parseUrl(url));
  if (!path.startsWith("/")) throw badReference(`'${url}' must use an absolute path`, "The form is file:///PATH.");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new DendraError("no-such-path", `${request.unpack ? "tarball" : "file"} '${path}' does not exist`);
  // devenv has its users declare /dev/null, as a placeholder to override.
  if (!stats.isFile() && path !== "/dev/null") {
    const scheme = existsSync(`${path}/.git`) ? "git+file://" : "path:";
    throw badReference(
      `'${path}' is not a file`,
      stats.isDirectory() ? `For this folder, use ${scheme}${path}.` : undefined,
    );
  }
  const key = ["local-download", path, request.unpack];
  const known = recall<Download>(key)?.value;
  if (known?.version === stampOf(stats) && isCached(known)) return known;
  const settled = hasSettled(stats);
  const result = await ingest(readWithProgress(job, path, stats.size), request);
  job.signal?.throwIfAborted();
  return settled ? remember(key, { ...result, version: stampOf(stats) }) : result;
}

function webPageFailure(url: string): DendraError {
  const meant = suggestReference(url);
  return new DendraError("bad-archive", "the server sent a web page, not an archive", {
    hint: meant
      ? `Did you mean '${meant}'?`
      : "For a git repository, start the URL with `git+`. Otherwise a proxy or a sign-in page may be in the way.",
  });
}

async function readRemote(job: Job, request: DownloadRequest, previous?: Download): Promise<Download> {
  const { url, credentials } = request;
  const headers = previous?.version ? { "if-none-match": previous.version } : undefined;
  // Nix ignores the Link of a plain file, so there it says nothing about the content.
  const knownImmutableUrl = request.unpack ? previous?.immutableUrl : undefined;
  return (await job.http()).request(job, { url, credentials, headers, knownImmutableUrl }, async (response) => {
    const [version] = headerValues(response.headers, "etag");
    const { immutableUrl, status } = response;
    if (previous && status === 304) return { ...previous, immutableUrl: immutableUrl ?? previous.immutableUrl };
    if (status === 304) throw new DendraError("bad-response", `${redact(url)} answered HTTP 304 unasked`);
    const isPage = /^text\/html/i.test(headerValues(response.headers, "content-type")[0] ?? "");
    const content = await ingest(response.body, request).catch((error) => {
      throw isPage && error instanceof DendraError && error.code === "bad-archive" ? webPageFailure(url) : error;
    });
    return { ...content, version, immutableUrl };
  });
}

/** Brings a URL's content into the cache, unless it is there and current. */
export async function download(job: Job, request: DownloadRequest): Promise<Download & CachedSource> {
  const { url, unpack } = request;
  const target = job.mirrored(url);
  const result = target.startsWith("file:")
    ? await readLocal(job, target, request)
    : await askOrRecall<Download>(job, ["download", target, unpack], (old) => readRemote(job, request, old), isCached);
  const source = findInCache(result.narHash);
  if (source) return { ...result, ...source };
  throw new DendraError("cache-damaged", "the cache was emptied during a download", { hint: "Run this again." });
}

function referenceOfLink(link: string): Reference {
  const reference = referenceFromUrl(parseUrl(link), true);
  if (reference.type === "tarball" && /^https?:/.test(String(reference.url))) return reference;
  throw badReference(`the server's Link header names '${link}', which is not a tarball on the web`);
}

export async function fetchDownload(job: Job, reference: Reference): Promise<Fetched> {
  const unpack = reference.type === "tarball";
  const { narHash, tree, lastModified, immutableUrl } = await download(job, { url: String(reference.url), unpack });
  const pinned = unpack && immutableUrl ? referenceOfLink(immutableUrl) : reference;
  return { narHash, tree, locked: definedOf({ lastModified: lastModified || undefined, ...pinned }) };
}

/** Only a server that names an immutable URL can say what is newest without sending it. */
export async function latestDownload(job: Job, reference: Reference): Promise<Latest> {
  const url = String(reference.url);
  if (reference.type !== "tarball" || !/^https?:/.test(job.mirrored(url))) return {};
  const ask = async (method: "HEAD" | "GET"): Promise<{ link?: string }> =>
    (await job.http()).request(job, { url, method }, async ({ immutableUrl }) => ({ link: immutableUrl }));
  const { link } = await askOrRecall(job, ["immutable-link", url], () =>
    // A signed URL may be valid for GET alone. The connection is then dropped once the headers are in.
    ask("HEAD").catch((error) =>
      [403, 405, 501].includes(Number(statusOf(error))) ? ask("GET") : Promise.reject(error),
    ),
  );
  const pinned = link ? referenceOfLink(link) : {};
  const [rev, narHash, immutable] = ["rev", "narHash", "url"].map((name) => textOf(pinned, name));
  return definedOf({ rev, narHash, url: immutable, lastModified: pinned.lastModified });
}
