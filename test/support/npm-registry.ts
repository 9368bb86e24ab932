import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";

const root = resolve(import.meta.dirname, "../..");
const cache = execFileSync("npm", ["config", "get", "cache"], { cwd: root, encoding: "utf8" }).trim();
const locked = Object.entries(JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8")).packages)
  .filter(([, entry]) => entry.integrity)
  .map(([path, entry]) => ({ name: path.split("node_modules/").at(-1), ...entry }));

function cachedArchive({ integrity }) {
  const hex = Buffer.from(integrity.replace("sha512-", ""), "base64").toString("hex");
  return join(cache, "_cacache/content-v2/sha512", hex.slice(0, 2), hex.slice(2, 4), hex.slice(4));
}

/** False after `npm cache clean`, until the next `npm ci`. */
export const hasCachedPackages = locked.every((entry) => entry.optional || existsSync(cachedArchive(entry)));

/** A registry on loopback with the locked packages, served from the cache that installing them filled. */
export async function startRegistry() {
  const server = createServer((request, response) => {
    const name = decodeURIComponent(request.url.slice(1));
    const archive = locked[Number(/^archive\/(\d+)/.exec(name)?.[1])];
    if (archive && existsSync(cachedArchive(archive))) return response.end(readFileSync(cachedArchive(archive)));
    const versions = locked.flatMap((entry, index) => {
      const dist = { integrity: entry.integrity, tarball: `${url}archive/${index}.tgz` };
      return entry.name === name ? [[entry.version, { ...entry, dist }]] : [];
    });
    response.writeHead(versions.length > 0 ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify({ name, versions: Object.fromEntries(versions) }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;
  return { url, close: () => server.close() };
}
