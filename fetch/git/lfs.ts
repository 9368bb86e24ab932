// Git LFS: a commit holds small pointers, and the files they stand for come from the remote's batch API.
import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { runProgram } from "../../failsafe/program.ts";
import { fromByteString } from "../../store/bytes.ts";
import type { PackWriter } from "../../store/pack-writer.ts";
import { statusOf } from "../http/failure.ts";
import { type Job, needsNetwork } from "../job.ts";
import { formatUrl, parseGitUrl, pathOfUrl, percentDecode, redact } from "../url.ts";
import { checkHash } from "../verify.ts";
import { checkRemoteUrl } from "./remote.ts";
import type { GitRepository } from "./repository.ts";

interface Pointer {
  oid: string;
  size: number;
}

export interface LargeFile extends Pointer {
  path: string;
  executable: boolean;
}

/** A URL and the headers that open it, as the API gives them. */
interface Action {
  href: string;
  header?: Record<string, string>;
}

const batchSize = 100;
const mediaType = "application/vnd.git-lfs+json";

export function parsePointer(blob: Buffer): Pointer | undefined {
  const text = blob.length < 1024 ? blob.toString("latin1") : "";
  const [oid, size] = [/^oid sha256:([0-9a-f]{64})$/m, /^size (\d+)$/m].map((field) => field.exec(text)?.[1]);
  return text.startsWith("version https://git-lfs.github.com/spec/v1") && oid && size
    ? { oid, size: Number(size) }
    : undefined;
}

const credentialsOf = ({ header }: Action): Record<string, string> =>
  Object.fromEntries(Object.entries(header ?? {}).map(([name, value]) => [name.toLowerCase(), String(value)]));

async function authenticateOverSsh(job: Job, url: string): Promise<Action> {
  checkRemoteUrl(url);
  if (job.offline) throw needsNetwork(url);
  const parsed = parseGitUrl(url);
  const [, destination, port] = /^(.*?)(?::(\d+))?$/.exec(percentDecode(parsed.authority ?? "")) ?? [];
  // The remote side runs this through a shell.
  const command = `git-lfs-authenticate '${pathOfUrl(parsed).replaceAll("'", "'\\''")}' download`;
  const options = [...(process.env.NIX_SSHOPTS?.match(/\S+/g) ?? []), ...(port ? ["-p", port] : [])];
  const { stdout, stderr } = await runProgram(["ssh", ...options, "--", destination, command], { signal: job.signal });
  try {
    const { href, header } = JSON.parse(stdout);
    return { href: new URL(href).href, header };
  } catch {
    throw new DendraError("git-access", `cannot sign in to the LFS server of '${redact(url)}': ${stderr.trim()}`);
  }
}

/** Nix appends to the remote's URL as it is. The LFS specification adds `.git` first. */
async function endpointsOf(job: Job, remote: string): Promise<Action[]> {
  const url = formatUrl(parseGitUrl(remote)).replace(/\/+$/, "");
  if (url.startsWith("ssh:")) return [await authenticateOverSsh(job, url)];
  if (/^https?:/.test(url))
    return [...new Set([url, url.replace(/(\.git)?$/, ".git")])].map((base) => ({ href: `${base}/info/lfs` }));
  throw new DendraError("lfs", `'${redact(url)}' has no LFS server, and a large file is not in the repository`, {
    hint: "Run `git lfs fetch` there.",
  });
}

async function locate(
  job: Job,
  [endpoint, ...others]: Action[],
  files: Pointer[],
): Promise<Map<string, Action | undefined>> {
  try {
    const { json } = await (await job.http()).json(job, {
      url: `${endpoint.href.replace(/\/$/, "")}/objects/batch`,
      method: "POST",
      headers: { accept: mediaType, "content-type": mediaType },
      credentials: credentialsOf(endpoint),
      body: JSON.stringify({ operation: "download", objects: files.map(({ oid, size }) => ({ oid, size })) }),
    });
    const objects = (json as { objects?: unknown } | null)?.objects;
    return new Map(Array.isArray(objects) ? objects.map((object) => [object?.oid, object?.actions?.download]) : []);
  } catch (error) {
    if (others.length === 0 || ![404, 422].includes(Number(statusOf(error)))) throw error;
    return locate(job, others, files);
  }
}

async function copy(
  pack: PackWriter,
  { path, executable, oid, size }: LargeFile,
  body: AsyncIterable<Buffer>,
): Promise<void> {
  const hasher = createHash("sha256");
  pack.beginFile(path, executable, size);
  for await (const piece of body) {
    hasher.update(piece);
    pack.append(piece);
  }
  checkHash(`the large file '${fromByteString(path)}'`, oid, hasher.digest("hex"));
}

export async function addLargeFiles(
  job: Job,
  pack: PackWriter,
  repository: GitRepository,
  remote: string,
  files: LargeFile[],
): Promise<void> {
  const missing: LargeFile[] = [];
  for (const file of files) {
    const local = join(repository.commonDir, "lfs/objects", file.oid.slice(0, 2), file.oid.slice(2, 4), file.oid);
    if (existsSync(local)) await copy(pack, file, createReadStream(local));
    else missing.push(file);
  }
  const endpoints = missing.length > 0 ? await endpointsOf(job, remote) : [];
  for (let start = 0; start < missing.length; start += batchSize) {
    const batch = missing.slice(start, start + batchSize);
    const actions = await locate(job, endpoints, batch);
    for (const file of batch) {
      const action = actions.get(file.oid);
      if (typeof action?.href !== "string") {
        throw new DendraError("lfs", `the LFS server does not have '${fromByteString(file.path)}'`, {
          hint: "Its owner can upload it with `git lfs push --all`.",
        });
      }
      const request = { url: action.href, credentials: credentialsOf(action) };
      await (await job.http()).request(job, request, ({ body }) => copy(pack, file, body));
    }
  }
}
