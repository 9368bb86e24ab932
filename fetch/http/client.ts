// HTTP for every fetcher. Redirects are followed here and not by the library, because each hop needs two decisions:
// which credentials it may see, and whether it names an immutable URL.
import { unescape as decodeLeniently } from "node:querystring";
import type { Dispatcher } from "undici";
import { type Limiter, limitConcurrency } from "../../failsafe/concurrency.ts";
import { DendraError } from "../../failsafe/error.ts";
import { version } from "../../package.json";
import { limitOn } from "../../store/limits.ts";
import { decodeContent } from "../archive/decompress.ts";
import { type Job, needsNetwork } from "../job.ts";
import { type NixSettings, nixSystemFolder, readSettingsFile } from "../nix-settings.ts";
import { badReference } from "../url.ts";
import { createDispatcher } from "./connection.ts";
import { connectionFailure, type Headers, headerValues, shownUrl, statusFailure } from "./failure.ts";
import { findLogin } from "./netrc.ts";
import { withRetries } from "./retry.ts";

export interface HttpRequest {
  url: string;
  method?: "GET" | "HEAD" | "POST";
  headers?: Record<string, string>;
  /** Headers that go only to the origin of `url`: never to a mirror, nor across a redirect to another origin. */
  credentials?: Record<string, string>;
  body?: string | Uint8Array;
  /** An immutable URL whose content is at hand. A hop that names it ends the request, as a 304 would. */
  knownImmutableUrl?: string;
}

export interface HttpResponse {
  /** A success, or 304. */
  status: number;
  headers: Headers;
  body: AsyncIterable<Buffer>;
  /** From the last `Link: <…>; rel="immutable"` on any hop. */
  immutableUrl?: string;
}

const mostRedirects = 10;
const redirects = [301, 302, 303, 307, 308];
const largestDocument = 64 * 2 ** 20;

function parseHttpUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw badReference(
    `${base ? `${shownUrl(base)} redirects to ` : "cannot download "}'${text}', which is not an HTTP URL`,
  );
}

function immutableLink(headers: Headers): string | undefined {
  const links = [...headerValues(headers, "link"), ...headerValues(headers, "x-amz-meta-link")];
  return links.flatMap((link) => /^<([^>]*)>; rel="immutable"$/i.exec(link.trim())?.[1] ?? []).at(-1);
}

/** Reads a small answer, such as an API's, into memory. */
export async function readDocument(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > largestDocument) throw new DendraError("limit-exceeded", "the server's answer is larger than 64 MiB");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function* measured(job: Job, url: URL, { body, headers }: Dispatcher.ResponseData): AsyncGenerator<Buffer> {
  const checkSize = limitOn("download");
  const total = Number(headers["content-length"]) || undefined;
  let done = 0;
  checkSize(total ?? 0);
  try {
    for await (const chunk of body) {
      done += chunk.length;
      checkSize(done);
      job.progress(done, total);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof DendraError ? error : connectionFailure(url, error);
  }
}

export class HttpClient {
  private readonly dispatchers = new Map<string, Dispatcher>();
  private readonly limit: Limiter;
  private readonly netrc: string;

  constructor(private readonly settings: NixSettings) {
    this.limit = limitConcurrency(settings.integer("http-connections", 50) || Infinity);
    this.netrc = readSettingsFile(settings.get("netrc-file") ?? `${nixSystemFolder()}/netrc`) ?? "";
  }

  /** `consume` runs again from the start if the connection breaks under it. */
  async request<Result>(
    job: Job,
    request: HttpRequest,
    consume: (response: HttpResponse) => Promise<Result>,
  ): Promise<Result> {
    if (job.offline) throw needsNetwork(request.url);
    return withRetries(job, () => this.limit(() => this.attempt(job, request, consume)));
  }

  text(job: Job, request: HttpRequest): Promise<{ text: string; headers: Headers }> {
    const compressed = { ...request, headers: { "accept-encoding": "gzip", ...request.headers } };
    return this.request(job, compressed, async ({ body, headers }) => ({
      text: (await readDocument(body)).toString(),
      headers,
    }));
  }

  async json(job: Job, request: HttpRequest): Promise<{ json: unknown; headers: Headers }> {
    const { text, headers } = await this.text(job, request);
    try {
      return { json: JSON.parse(text), headers };
    } catch {
      throw new DendraError("bad-response", `${shownUrl(new URL(request.url))} did not answer with JSON`, {
        hint: "A proxy or a sign-in page may be in the way.",
      });
    }
  }

  async close(): Promise<void> {
    const dispatchers = [...this.dispatchers.values()];
    this.dispatchers.clear();
    await Promise.all(dispatchers.map((dispatcher) => dispatcher.destroy()));
  }

  private async attempt<Result>(
    job: Job,
    request: HttpRequest,
    consume: (response: HttpResponse) => Promise<Result>,
  ): Promise<Result> {
    const home = parseHttpUrl(request.url);
    const first = parseHttpUrl(job.mirrored(request.url));
    let immutableUrl: string | undefined;
    for (let url = first, hop = 0; hop <= mostRedirects; hop++) {
      const own = url.origin === home.origin ? request.credentials : undefined;
      const credentials = { ...this.basicLogin(url.origin === first.origin && !url.username ? first : url), ...own };
      const response = await this.send(job, url, request, credentials);
      const { statusCode, headers } = response;
      const [location] = headerValues(headers, "location");
      immutableUrl = immutableLink(headers) ?? immutableUrl;
      const unmoved = statusCode < 400 && immutableUrl !== undefined && immutableUrl === request.knownImmutableUrl;
      const status = unmoved ? 304 : statusCode;
      try {
        if (status < 300 || status === 304) {
          const body = decodeContent(measured(job, url, response), headerValues(headers, "content-encoding")[0]);
          return await consume({ status, headers, body, immutableUrl });
        }
        await response.body.dump();
        if (!redirects.includes(status) || location === undefined) {
          throw statusFailure(url, status, headers, Object.keys(credentials).length > 0);
        }
        url = parseHttpUrl(location, url);
      } finally {
        response.body.on("error", () => {}).destroy();
      }
    }
    throw new DendraError("bad-response", `${shownUrl(first)} redirects more than ${mostRedirects} times`);
  }

  private async send(
    { signal }: Job,
    url: URL,
    { method = "GET", headers, body }: HttpRequest,
    credentials: Record<string, string>,
  ): Promise<Dispatcher.ResponseData> {
    const scheme = url.protocol === "https:" ? "https" : "http";
    const dispatcher = this.dispatchers.get(scheme) ?? createDispatcher(this.settings, scheme);
    this.dispatchers.set(scheme, dispatcher);
    try {
      return await dispatcher.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { "user-agent": `dendra/${version}`, accept: "*/*", ...headers, ...credentials },
        body,
        signal,
        highWaterMark: 1 << 20,
      });
    } catch (error) {
      throw connectionFailure(url, error);
    }
  }

  /** From the URL itself, or else from the user's netrc file. */
  private basicLogin({ username, password, hostname }: URL): Record<string, string> {
    const found = username
      ? { login: decodeLeniently(username), password: decodeLeniently(password) }
      : findLogin(this.netrc, hostname);
    return found
      ? { authorization: `Basic ${Buffer.from(`${found.login}:${found.password}`).toString("base64")}` }
      : {};
  }
}
