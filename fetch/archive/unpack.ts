import { PackWriter } from "../../store/pack-writer.ts";
import type { CachedSource } from "../../store/source-cache.ts";
import { type Bytes, decompress, peek } from "./decompress.ts";
import { Members } from "./members.ts";
import { readTar } from "./tar.ts";

const zipMagic = /^504b(0304|0506|0708)/;

/** Adds an archive's tree to the cache. `lastModified` is the time of its newest member. */
export async function unpackArchive(input: Bytes, url: string): Promise<CachedSource & { lastModified: number }> {
  let lastModified = 0;
  const source = await PackWriter.build(async (pack) => {
    const members = new Members(pack);
    const [start, archive] = await peek(await decompress(input));
    if (zipMagic.test(start))
      await (await import("./zip.ts")).readZip(archive, members, /^[^?#]*\.zip($|[?#])/i.test(url));
    else await readTar(archive, members);
    members.finish();
    lastModified = members.lastModified;
  });
  return { ...source, lastModified };
}
