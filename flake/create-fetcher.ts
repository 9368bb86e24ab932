import type { Fetcher } from "../fetch/fetcher.ts";
import type { FlakeOptions } from "./options.ts";

/** A fetcher that honours the options and the user's mirrors. With `refresh` it trusts no remembered branch head. */
export async function createFetcher(options: FlakeOptions, refresh = false): Promise<Fetcher> {
  const { offline, emit, signal } = options;
  const [{ Fetcher }, mirrors] = await Promise.all([import("../fetch/fetcher.ts"), options.loadMirrors?.()]);
  return new Fetcher({ offline, refresh, mirrors, emit, signal });
}

/** Gives a fetcher, creating it at the first call. */
export type LazyFetcher = () => Promise<Fetcher>;

/** Runs `work` with a fetcher that costs nothing unless it is used, and closes it afterwards. */
export async function withFetcher<Result>(
  options: FlakeOptions,
  refresh: boolean,
  work: (fetcher: LazyFetcher) => Promise<Result>,
): Promise<Result> {
  let created: Promise<Fetcher> | undefined;
  try {
    return await work(() => {
      created ??= createFetcher(options, refresh);
      return created;
    });
  } finally {
    await (await created)?.close();
  }
}
