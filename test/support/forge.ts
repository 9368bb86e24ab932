// The internet, on loopback. A forge's host cannot carry a port, so this is an HTTP proxy that answers for every host
// itself, with a certificate of its own. Dendra, Nix and git all reach it through the variables in `env`.
//
//   github.com, api.github.com, ghe.example.org   GitHub and GitHub Enterprise
//   gitlab.com, gitlab.example.org                GitLab
//   git.sr.ht                                     SourceHut
//   any of these, and *.example.org               git over HTTP, Git LFS, and whatever `serve` adds
import { execFile } from "node:child_process";
import { hash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { type Answer, type ForgeRequest, Repositories } from "./forge-repositories.ts";
import { route } from "./forge-routes.ts";

export interface Fault extends Partial<Answer> {
  /** How many matching requests it hits. All, by default. */
  times?: number;
  /** Send the real answer, but drop the connection half-way through its body. */
  cut?: boolean;
  /** Send half of the real answer, and then nothing. */
  stall?: boolean;
}

export interface CommitOptions {
  /** `main` by default. A new branch starts from the previous commit. */
  branch?: string;
  /** A lightweight tag, or with `annotated` a tag object. */
  tag?: string;
  annotated?: boolean;
  /** In seconds. By default each commit is a day after the one before. */
  time?: number;
}

const hosts = ["github.com", "*.github.com", "gitlab.com", "git.sr.ht", "*.nixos.org", "example.org", "*.example.org"];

async function createCertificate(folder: string): Promise<{ key: Buffer; cert: Buffer }> {
  const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  await promisify(execFile)("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=forge".split(" "),
    ...["-addext", `subjectAltName=${hosts.map((host) => `DNS:${host}`).join(",")}`, "-keyout", key, "-out", cert],
  ]);
  return { key: readFileSync(key), cert: readFileSync(cert) };
}

export class Forge {
  /** Every request so far. */
  readonly requests: ForgeRequest[] = [];
  readonly repositories: Repositories;
  /** Added to every answer, in milliseconds. */
  latency = 0;
  env: Record<string, string> = {};
  private readonly served = new Map<string, Answer>();
  private readonly sockets = new Set<Socket>();
  private readonly proxy = createServer((request, response) => this.handle(request, response));
  private faults: [RegExp, Fault][] = [];
  private clock = 1_700_000_000;

  private constructor(private readonly folder: string) {
    this.repositories = new Repositories(join(folder, "repositories"));
  }

  /** Keeps its files below `root`, and adds its variables to `env`. A `Sandbox` has both. */
  static async start({ root, env }: { root: string; env?: NodeJS.ProcessEnv }): Promise<Forge> {
    const forge = new Forge(mkdtempSync(join(root, "forge-")));
    await forge.listen();
    Object.assign(env ?? {}, forge.env);
    return forge;
  }

  /** Commits `files` (null removes one) to a repository such as `github.com/owner/repo`, and returns the revision. */
  async commit(
    name: string,
    files: Record<string, string | Uint8Array | null>,
    options: CommitOptions = {},
  ): Promise<string> {
    this.clock += 86_400;
    const { branch = "main", tag, annotated, time = this.clock } = options;
    const folder = await this.repositories.create(name);
    const git = (...args: string[]): Promise<string> => this.repositories.git(name, args, time);
    await git("checkout", "--quiet", branch, "--").catch(() => git("checkout", "--quiet", "-B", branch));
    for (const [file, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      if (content === null) rmSync(join(folder, file), { recursive: true, force: true });
      else writeFileSync(join(folder, file), content);
    }
    await git("add", "--all");
    await git("commit", "--quiet", "--allow-empty", "--message=change");
    if (tag) await git("tag", "--force", ...(annotated ? ["--annotate", "--message=release"] : []), tag);
    const rev = await git("rev-parse", "HEAD");
    if (branch !== "main") await git("checkout", "--quiet", "main", "--").catch(() => {});
    return rev;
  }

  /** Answers `url` with this body, and an ETag. For a redirect, give a `status` and a `location` header. */
  serve(url: string, body: string | Uint8Array, { status = 200, headers = {} }: Partial<Answer> = {}): void {
    const etag: Answer["headers"] = status === 200 ? { etag: `"${hash("sha1", body)}"` } : {};
    this.served.set(url, { status, body, headers: { ...etag, ...headers } });
  }

  /** Spoils requests whose URL matches. */
  fault(pattern: RegExp, fault: Fault): void {
    this.faults.push([pattern, { ...fault }]);
  }

  /** Forgets the faults and the requests so far. */
  reset(): void {
    this.faults = [];
    this.requests.length = 0;
  }

  urls(pattern = /./): string[] {
    return this.requests.map(({ url }) => url.href).filter((url) => pattern.test(url));
  }

  async close(): Promise<void> {
    for (const socket of this.sockets) socket.destroy();
    await new Promise((closed) => this.proxy.close(closed));
  }

  private async listen(): Promise<void> {
    const secure = createSecureServer(await createCertificate(this.folder), (request, response) =>
      this.handle(request, response),
    );
    this.proxy.on("connection", (socket) => {
      this.sockets.add(socket.on("error", () => {}).on("close", () => this.sockets.delete(socket)));
    });
    this.proxy.on("connect", (_, socket) => {
      socket.write("HTTP/1.1 200 Connection Established\r\n\r\n");
      secure.emit("connection", socket);
    });
    await new Promise<void>((listening) => this.proxy.listen(0, "127.0.0.1", listening));
    const proxy = `http://127.0.0.1:${(this.proxy.address() as AddressInfo).port}`;
    const certificate = join(this.folder, "cert.pem");
    this.env = {
      http_proxy: proxy,
      https_proxy: proxy,
      no_proxy: "",
      NIX_SSL_CERT_FILE: certificate,
      GIT_SSL_CAINFO: certificate,
    };
  }

  private async answer(request: ForgeRequest): Promise<Answer> {
    const answer = this.served.get(request.url.href) ?? (await route(this.repositories, request));
    const isCurrent = answer.headers?.etag !== undefined && answer.headers.etag === request.headers["if-none-match"];
    return isCurrent ? { status: 304, headers: answer.headers } : answer;
  }

  private async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = "/", method = "GET", headers } = incoming;
    try {
      const request = { url: new URL(url, `https://${headers.host}`), method, headers, body: await buffer(incoming) };
      this.requests.push(request);
      const fault = this.faults.find(([pattern, { times }]) => times !== 0 && pattern.test(request.url.href))?.[1];
      if (fault?.times) fault.times--;
      const [answer] = await Promise.all([fault?.status ? fault : this.answer(request), sleep(this.latency)]);
      const body = Buffer.from(answer.body ?? "");
      response.writeHead(Number(answer.status), { "content-length": body.length, ...answer.headers });
      if (!fault?.cut && !fault?.stall) response.end(body);
      else response.write(body.subarray(0, body.length >> 1), () => fault.cut && response.destroy());
    } catch (error) {
      response.writeHead(500).end(String(error));
    }
  }
}
