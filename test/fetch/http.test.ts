import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { findLogin } from "../../fetch/http/netrc.ts";
import { parseReference } from "../../fetch/reference.ts";
import { summariseUnavailable } from "../../fetch/unavailable.ts";
import { hashBytes } from "../../store/hash.ts";
import { hasNix } from "../support/sandbox.ts";
import { freePort } from "../support/sshd.ts";
import { contentsOf, enter, failure, Workshop } from "./support.ts";
import { tar } from "./tar-builder.ts";

const url = "https://example.org/a.tar.gz";
const archive = (content = "1") => gzipSync(tar({ name: "top/a", content }));
const rev = "1".repeat(40);

async function setUp() {
  const box = new Workshop();
  const forge = await box.startForge();
  forge.serve(url, archive());
  const redirect = (from, location, headers = {}) =>
    forge.serve(from, "", { status: 302, headers: { location, ...headers } });
  const authorizations = () => forge.requests.map((request) => [request.url.host, request.headers.authorization]);
  return { box, forge, redirect, authorizations };
}

describe("an immutable Link", () => {
  const link = (query) => ({ link: `<https://example.org/fixed.tar.gz${query}>; rel="immutable"` });

  test.skipIf(!hasNix)("replaces the locked attributes as in Nix", async () => {
    const { box, forge, redirect } = await setUp();
    redirect("https://example.org/channel", url, link(`?rev=${rev}&revCount=7&lastModified=5&b=2&a=1`));
    redirect("https://example.org/unchecked", url, link(`?narHash=sha256-${"A".repeat(43)}%3D`));
    redirect("https://example.org/two-hops", "/channel", link("?revCount=1"));
    forge.serve("https://example.org/s3", archive(), { headers: { "x-amz-meta-link": link("").link } });
    forge.serve("https://example.org/other", archive(), { headers: { link: '<https://example.org/x>; rel="next"' } });
    for (const path of ["channel", "unchecked", "two-hops", "s3", "other"])
      await box.expectAsNix(`https://example.org/${path}`);
    await box.expectAsNix("file+https://example.org/channel");
  });

  test("tells the latest revision without a download", async () => {
    const { box, forge, redirect } = await setUp();
    redirect("https://example.org/channel", url, link(`?rev=${rev}`));
    const latest = await box.fetcher().resolveLatest(parseReference("https://example.org/channel"));
    expect(latest).toEqual({ rev, url: "https://example.org/fixed.tar.gz" });
    expect(forge.requests.map(({ method }) => method)).toEqual(["HEAD", "HEAD"]);
  });

  test("that has not moved is not downloaded again, and one that has is", async () => {
    const { box, forge, redirect } = await setUp();
    const channel = "https://example.org/channel";
    redirect(channel, url, link(`?rev=${rev}`));
    const { locked } = await box.fetch(channel);
    forge.reset();
    expect((await box.fetch(channel, { refresh: true })).locked).toEqual(locked);
    expect(forge.urls()).toEqual([channel]);
    forge.serve(url, archive("2"));
    redirect(channel, url, link("?revCount=2"));
    expect(contentsOf(await box.fetch(channel, { refresh: true }))).toEqual({ a: "2" });
  });

  test("cannot name a local file", async () => {
    const { box, redirect } = await setUp();
    redirect("https://example.org/channel", url, { link: '<file:///a.tar>; rel="immutable"' });
    await expect(box.fetch("https://example.org/channel")).rejects.toMatchObject(
      failure("bad-reference", "not a tarball on the web"),
    );
  });
});

test("an unchanged tarball is revalidated by its ETag, and a changed one fetched", async () => {
  const { box, forge } = await setUp();
  await box.fetch(url);
  expect(contentsOf(await box.fetch(url, { refresh: true }))).toEqual({ a: "1" });
  expect(forge.requests.map(({ headers }) => "if-none-match" in headers)).toEqual([false, true]);
  forge.serve(url, archive("2"));
  expect(contentsOf(await box.fetch(url, { refresh: true }))).toEqual({ a: "2" });
});

test("a lock that is newer than the cached answer is fetched, not reported as a mismatch", async () => {
  const { box, forge } = await setUp();
  forge.serve(url, archive("2"));
  const { locked } = await box.fetch(url);
  await box.shell("rm -r ~/.cache/dendra");
  forge.serve(url, archive("1"));
  await box.fetch(url);
  forge.serve(url, archive("2"));
  expect(contentsOf(await box.fetcher().fetchLocked(locked))).toEqual({ a: "2" });
});

test("progress counts bytes under the input's name, and finishes", async () => {
  const { box } = await setUp();
  await box.fetcher().fetch(parseReference(url), { name: "dep" });
  const { length } = archive();
  const { id } = box.events[0];
  expect(box.events.slice(-2)).toEqual([
    { type: "progress", id, label: "fetching dep", done: length, total: length, unit: "bytes" },
    { type: "finished", id },
  ]);
});

describe("faults", () => {
  test.each([[{ status: 500 }], [{ status: 503 }], [{ status: 429 }], [{ cut: true }]])(
    "%j is retried",
    async (fault) => {
      const { box, forge } = await setUp();
      forge.fault(/./, { ...fault, times: 1 });
      expect(contentsOf(await box.fetch(url))).toEqual({ a: "1" });
      expect([forge.requests.length, box.warnings]).toEqual([2, [expect.stringContaining("trying again")]]);
    },
  );

  test("Retry-After sets the wait", async () => {
    const { box, forge } = await setUp();
    forge.fault(/./, { status: 429, headers: { "retry-after": "1" }, times: 1 });
    await box.fetch(url);
    expect(box.warnings).toEqual([expect.stringContaining("trying again in 1.0 s")]);
  });

  test("attempts end at download-attempts", async () => {
    const { box, forge } = await setUp();
    box.configure("download-attempts = 2");
    forge.fault(/./, { cut: true });
    await expect(box.fetch(url)).rejects.toMatchObject(failure("network", `cannot download ${url}`));
    expect(forge.requests).toHaveLength(2);
  });

  test("a stalled download times out", async () => {
    const { box, forge } = await setUp();
    box.configure("download-attempts = 1", "stalled-download-timeout = 1");
    forge.fault(/./, { stall: true });
    await expect(box.fetch(url)).rejects.toMatchObject(failure("network", "Body Timeout"));
  });

  test("a download can be interrupted", async () => {
    const { box, forge } = await setUp();
    forge.fault(/./, { stall: true });
    const controller = new AbortController();
    const emit = ({ done }) => done && controller.abort();
    await expect(box.fetch(url, { signal: controller.signal, emit })).rejects.toMatchObject({ name: "AbortError" });
  });

  test("closing the fetcher stops a download for good", async () => {
    const { box, forge } = await setUp();
    forge.fault(/./, { stall: true });
    const fetcher = box.fetcher({ emit: ({ done }) => done && fetcher.close() });
    await expect(fetcher.fetch(parseReference(url))).rejects.toMatchObject({ name: "AbortError" });
    expect(forge.requests).toHaveLength(1);
  });

  test("a rate limit is explained with its reset time, and not retried", async () => {
    const { box, forge } = await setUp();
    forge.fault(/./, { status: 403, headers: { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "4102444800" } });
    await expect(box.fetch("github:o/r")).rejects.toMatchObject({
      ...failure(
        "rate-limited",
        "rate limit of api.github.com is used up (HTTP 403); it resets at 2100-01-01 00:00:00 UTC",
      ),
      details: { hint: expect.stringContaining("GITHUB_TOKEN") },
    });
    expect(forge.requests).toHaveLength(1);
  });

  test.each([401, 403, 404])("HTTP %i fails at once", async (status) => {
    const { box, forge } = await setUp();
    forge.fault(/./, { status });
    await expect(box.fetch(url)).rejects.toMatchObject(failure("http-status", `${url} answered HTTP ${status}`));
    expect(forge.requests).toHaveLength(1);
  });

  test("redirects cannot loop, or lead to a local file", async () => {
    const { box, redirect } = await setUp();
    redirect("https://example.org/loop", "/loop");
    redirect("https://example.org/local", `file://${box.path("a.tar")}`);
    await expect(box.fetch("https://example.org/loop")).rejects.toMatchObject(
      failure("bad-response", "more than 10 times"),
    );
    await expect(box.fetch("https://example.org/local")).rejects.toMatchObject(
      failure("bad-reference", "not an HTTP URL"),
    );
  });

  test("a download past the limit is refused", async () => {
    const { box } = await setUp();
    enter(box, { DENDRA_MAX_DOWNLOAD_BYTES: "10" });
    await expect(box.fetch(url)).rejects.toMatchObject(failure("limit-exceeded", "download size limit of 10 bytes"));
  });

  test("an unknown certificate is refused, and NODE_EXTRA_CA_CERTS can vouch for it", async () => {
    const { box, forge } = await setUp();
    enter(box, { NIX_SSL_CERT_FILE: undefined });
    await expect(box.fetch(url)).rejects.toMatchObject(failure("certificate", "self-signed"));
    enter(box, { NODE_EXTRA_CA_CERTS: forge.env.NIX_SSL_CERT_FILE });
    expect(contentsOf(await box.fetch(url))).toEqual({ a: "1" });
  });
});

describe("credentials", () => {
  test("a token reaches its own host, and not the one it redirects to", async () => {
    const { box, forge, authorizations } = await setUp();
    await forge.commit("github.com/o/r", { a: "1" });
    forge.repositories.tokens.set("github.com/o/r", "narrow");
    await expect(box.fetch("github:o/r")).rejects.toMatchObject({
      details: { hint: expect.stringContaining("access-tokens") },
    });
    forge.reset();
    box.configure("access-tokens = github.com=wide github.com/o=narrow github.com/o/r2=other");
    await box.fetch("github:o/r");
    expect(authorizations()).toEqual([
      ["api.github.com", "token narrow"],
      ["api.github.com", "token narrow"],
      ["codeload.github.com", undefined],
    ]);
  });

  test("GITHUB_TOKEN goes to github.com alone", async () => {
    const { box, authorizations } = await setUp();
    enter(box, { GITHUB_TOKEN: "secret" });
    for (const reference of ["github:o/r", "github:o/r?host=ghe.example.org", "gitlab:o/r"]) {
      await expect(box.fetch(reference)).rejects.toMatchObject(failure("http-status", "HTTP 404"));
    }
    expect(authorizations()).toEqual([
      ["api.github.com", "token secret"],
      ["ghe.example.org", undefined],
      ["gitlab.com", undefined],
    ]);
  });

  test.each([
    ["gitlab:o/r", "gitlab.com=PAT:secret", { "private-token": "secret" }],
    ["gitlab:o/r", "gitlab.com=OAuth2:secret", { authorization: "Bearer secret" }],
    ["sourcehut:~o/r", "git.sr.ht=secret", { authorization: "Bearer secret" }],
  ])("%s with %s", async (reference, setting, headers) => {
    const { box, forge } = await setUp();
    box.configure(`access-tokens = ${setting}`);
    forge.fault(/lab|sr\.ht/, {
      status: 302,
      headers: { location: "https://example.org/elsewhere?signature=private" },
    });
    const error = await box.fetch(reference).catch((thrown) => thrown);
    expect(forge.requests[0].headers).toMatchObject(headers);
    expect(error.code).toBe("http-status");
    expect(JSON.stringify([forge.requests[1].headers, error.message, error.details])).not.toMatch(/secret|=private/);
  });

  test("netrc is matched again at each hop", async () => {
    const { box, redirect, authorizations } = await setUp();
    box.write({ netrc: 'machine a.example.org login ada password "two words"\n' });
    box.configure(`netrc-file = ${box.path("netrc")}`);
    redirect("https://a.example.org/x", url);
    await box.fetch("https://a.example.org/x");
    expect(authorizations()).toEqual([
      ["a.example.org", `Basic ${btoa("ada:two words")}`],
      ["example.org", undefined],
    ]);
  });

  test("a password in the URL is sent, and kept out of messages", async () => {
    const { box, authorizations } = await setUp();
    const error = await box.fetch("https://ada:secret@example.org/missing").catch((thrown) => thrown);
    expect(authorizations()).toEqual([["example.org", `Basic ${btoa("ada:secret")}`]]);
    expect(error.message).toBe(
      "cannot fetch 'https://ada:***@example.org/missing': https://example.org/missing answered HTTP 404 Not Found",
    );
  });

  test("netrc's default, comments and macros", () => {
    const text =
      "# machine a login no\nmacdef init\nmachine a login macro\n\nmachine A\n login x password y\ndefault login d password e";
    expect([findLogin(text, "a"), findLogin(text, "b")]).toEqual([
      { login: "x", password: "y" },
      { login: "d", password: "e" },
    ]);
  });
});

test("plain HTTP goes through the proxy, unless no_proxy names the host", async () => {
  const { box, forge } = await setUp();
  const server = createServer((_, response) => response.end(archive("direct")));
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close());
  const local = `http://127.0.0.1:${server.address().port}/a.tar.gz`;
  forge.serve(local, archive("proxied"));
  expect(contentsOf(await box.fetch(local))).toEqual({ a: "proxied" });
  enter(box, { no_proxy: "localhost,127.0.0.1" });
  expect(contentsOf(await box.fetch(local, { refresh: true }))).toEqual({ a: "direct" });
});

describe("for the fetch builtins", () => {
  test.skipIf(!hasNix)("store paths are Nix's", async () => {
    const { box, forge } = await setUp();
    forge.serve("https://example.org/notes.txt", gzipSync("text"), { headers: { "content-encoding": "gzip" } });
    const expression = `[ (builtins.fetchurl "https://example.org/notes.txt") (fetchTarball { url = "${url}"; name = "n"; }) ]`;
    const { stdout } = await box.nix(["eval", "--impure", "--json", "--expr", expression]);
    const fetched = [
      await box.fetcher().fetchFile("https://example.org/notes.txt"),
      await box.fetcher().fetchTarball(url, { name: "n" }),
    ];
    expect(fetched.map(({ storePath }) => storePath)).toEqual(JSON.parse(stdout));
  });

  test("a file's hash is checked, and then answers offline for any URL", async () => {
    const { box } = await setUp();
    await expect(box.fetcher().fetchFile(url, { sha256: "0".repeat(52) })).rejects.toMatchObject(
      failure("hash-mismatch", `file '${url}'`),
    );
    const sha256 = hashBytes("sha256", archive());
    const { storePath } = await box.fetcher({ offline: true }).fetchFile("https://b.example.org/other", { sha256 });
    expect(storePath).toMatch(/-other$/);
  });
});

test("a cache that cannot be written is named, with the way out", async () => {
  const { box } = await setUp();
  box.write({ "not-a-folder": "" });
  enter(box, { XDG_CACHE_HOME: box.path("not-a-folder") });
  await expect(box.fetch(url)).rejects.toMatchObject({
    ...failure("cache-unwritable", `cannot write to the cache ${box.path("not-a-folder/dendra")}`),
    details: { hint: expect.stringContaining("XDG_CACHE_HOME") },
  });
});

test.each(["socks5", "https"])(
  "a %s proxy that is down is named, without the warnings that Node gives",
  async (scheme) => {
    const box = new Workshop({ "flake.nix": `{ inputs.a.url = "${url}"; outputs = _: { }; }` });
    const address = `127.0.0.1:${await freePort()}`;
    const { code, stderr } = await box.dendra(["lock"], {
      env: { https_proxy: `${scheme}://${address}`, no_proxy: "" },
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining(`ECONNREFUSED ${address}`)]);
    expect(stderr).not.toMatch(/Warning|node --trace/);
  },
);

test("an input that cannot be had is summed up by its name and the cause", async () => {
  const { box } = await setUp();
  const summary = (offline: boolean) =>
    box
      .fetcher({ offline })
      .fetch(parseReference(`github:o/absent/${rev}`), { name: "a" })
      .catch(summariseUnavailable);
  expect(await summary(true)).toBe("cannot fetch input 'a': it is not in the cache, and --offline is set");
  expect(await summary(false)).toMatch(/^cannot fetch input 'a': https:\/\/[a-z.]+ answered HTTP 404 Not Found$/);
});
