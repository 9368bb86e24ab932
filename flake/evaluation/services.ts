// What the main thread does for a worker, which sleeps until the answer comes.
import { DendraError } from "../../failsafe/error.ts";
import type { Fetcher } from "../../fetch/fetcher.ts";
import { formatReference, isLocked, type Reference } from "../../fetch/reference.ts";
import type { RegistryScope } from "../../fetch/registry.ts";
import { nodeAt, splitInputPath } from "../../lock/graph.ts";
import type { TreeHandle } from "../../store/tree-handle.ts";
import { createFetcher } from "../create-fetcher.ts";
import { openFlake } from "../open.ts";
import type { FlakeOptions } from "../options.ts";
import { lockedFlakeOf } from "./locked-flake.ts";
import type { NixBuilder } from "./nix-builder.ts";
import type { LockedFlake, MountableSource } from "./plan.ts";

/** `builtins.fetchurl`, or with `unpack`, `builtins.fetchTarball`. */
export interface Download {
  url: string;
  name: string;
  sha256?: string;
  unpack: boolean;
}

export class Services {
  private fetcher: Promise<Fetcher> | undefined;
  private builder: Promise<NixBuilder> | undefined;

  constructor(private readonly options: FlakeOptions) {}

  /** The tree of a pinned input, verified against its hash. */
  async fetchInput(input: string, locked: Reference): Promise<TreeHandle> {
    return (await (await this.openFetcher()).fetchLocked(locked, { name: input })).tree;
  }

  async fetchTree(reference: Reference, registries: RegistryScope): Promise<MountableSource> {
    return (await this.openFetcher()).fetch(reference, { registries });
  }

  async download({ url, unpack, ...expected }: Download): Promise<Omit<MountableSource, "locked">> {
    const fetcher = await this.openFetcher();
    return unpack ? fetcher.fetchTarball(url, expected) : fetcher.fetchFile(url, expected);
  }

  /** For `builtins.getFlake`. */
  async lockFlake(reference: Reference, pure: boolean): Promise<LockedFlake> {
    const options = { ...this.options, flake: formatReference(reference), overrides: [] };
    const opened = await openFlake(options, { tolerant: pure });
    const unpinned = opened.pending.map(({ input }) => input);
    const floating = [...opened.fetched.keys(), ...unpinned].find(
      (input) => pure && !isLocked(nodeAt(opened.lock, splitInputPath(input))?.original ?? {}),
    );
    if (floating === undefined) return lockedFlakeOf(unpinned.length > 0 ? await openFlake(options) : opened);
    throw new DendraError("impure", `cannot update unlocked flake input '${floating}' in pure mode`, {
      hint: "Lock that flake first, or pass --impure.",
    });
  }

  async missingFromStore(...args: Parameters<NixBuilder["missing"]>): Promise<string[]> {
    return (await this.openBuilder()).missing(...args);
  }

  async lendFolder(): Promise<string> {
    return (await this.openBuilder()).lendFolder();
  }

  async copyToStore(...args: Parameters<NixBuilder["copyIn"]>): Promise<void> {
    return (await this.openBuilder()).copyIn(...args);
  }

  async build(...args: Parameters<NixBuilder["build"]>): Promise<string> {
    return (await this.openBuilder()).build(...args);
  }

  async closure(...args: Parameters<NixBuilder["closure"]>): Promise<string[]> {
    return (await this.openBuilder()).closure(...args);
  }

  async close(): Promise<void> {
    (await this.builder)?.close();
    await (await this.fetcher)?.close();
  }

  private openFetcher(): Promise<Fetcher> {
    this.fetcher ??= createFetcher(this.options);
    return this.fetcher;
  }

  private openBuilder(): Promise<NixBuilder> {
    this.builder ??= import("./nix-builder.ts").then(({ NixBuilder }) => new NixBuilder(this.options));
    return this.builder;
  }
}
