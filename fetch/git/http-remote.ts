// Git over HTTP without the system's git: isomorphic-git speaks the protocol, over Dendra's own HTTP client.
import fs from "node:fs";
import { buffer } from "node:stream/consumers";
import { fetch, type HttpClient, listServerRefs, setConfig } from "isomorphic-git";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { headerValues } from "../http/failure.ts";
import type { Job } from "../job.ts";
import { isRevision } from "../reference-attributes.ts";
import { redact } from "../url.ts";
import type { Advertisement, Transport } from "./transport.ts";

function clientFor(job: Job): HttpClient {
  return {
    async request({ url, method, headers = {}, body }) {
      const request = {
        url,
        method: method === "POST" ? ("POST" as const) : ("GET" as const),
        headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
        body: body && (await buffer(body)),
      };
      return (await job.http()).request(job, request, async (response) => {
        const content = await buffer(response.body);
        async function* replay(): AsyncIterableIterator<Uint8Array> {
          yield content;
        }
        const [type = ""] = headerValues(response.headers, "content-type");
        return { url, statusCode: 200, statusMessage: "OK", headers: { "content-type": type }, body: replay() };
      });
    },
  };
}

function explain(error: unknown, url: string): never {
  if (error instanceof DendraError || systemCode(error) || (error as Error).name === "AbortError") throw error;
  throw new DendraError(
    "git",
    `'${redact(url)}' did not answer as a git repository: ${redact((error as Error).message)}`,
    {
      hint: "Check the URL. With git on PATH, Dendra reaches every server that git does.",
    },
  );
}

export async function listOverHttp(
  job: Job,
  url: string,
  prefixes = ["refs/heads/", "refs/tags/"],
): Promise<Advertisement> {
  const list = (prefix: string): ReturnType<typeof listServerRefs> =>
    listServerRefs({ http: clientFor(job), url, prefix, symrefs: true, peelTags: true });
  const found = (await Promise.all(prefixes.map(list)).catch((error) => explain(error, url))).flat();
  return {
    head: found.find(({ ref }) => ref === "HEAD")?.target,
    refs: new Map(found.filter(({ oid }) => isRevision(oid)).map(({ ref, oid, peeled }) => [ref, peeled ?? oid])),
  };
}

export const httpTransport: Transport = {
  list: listOverHttp,

  async fetch(job, url, gitdir, wanted, shallow) {
    await setConfig({ fs, gitdir, path: "remote.origin.fetch", value: "+refs/heads/*:refs/remotes/origin/*" });
    const one = wanted === "refs/*" ? { tags: true } : { singleBranch: true, remoteRef: wanted };
    try {
      await fetch({
        fs,
        http: clientFor(job),
        gitdir,
        url,
        remote: "origin",
        ref: "main",
        depth: shallow ? 1 : undefined,
        ...one,
      });
      return true;
    } catch (error) {
      // The library reports a refusal as an answer it cannot parse, so only the last resort's failure is final.
      return wanted === "refs/*" || error instanceof DendraError ? explain(error, url) : false;
    }
  },
};
