// Flake registries turn a name such as `nixpkgs` into a reference that can be fetched.
import { join } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import { openTree } from "../store/tree-handle.ts";
import { download } from "./download.ts";
import type { Job } from "./job.ts";
import { nixSystemFolder, nixUserFolder, readSettingsFile } from "./nix-settings.ts";
import {
  describeReference,
  type Reference,
  referenceFromAttributes,
  sameReference,
  textOf,
  without,
  withRefOrRev,
} from "./reference.ts";

/** A flake's own inputs consult only the global registry, so that a lock does not depend on who made it. */
export type RegistryScope = "all" | "limited";

interface Entry {
  from: Reference;
  to: Reference;
  exact: boolean;
}

const globalRegistry = "https://channels.nixos.org/flake-registry.json";
const mostSteps = 100;

function parseRegistry(job: Job, text: string | undefined, origin: string): Entry[] {
  if (text === undefined) return [];
  try {
    const { version, flakes } = JSON.parse(text);
    if (version !== 2) throw new Error(`version ${version} is not supported`);
    return ((flakes ?? []) as Entry[]).map(({ from, to, exact }) => ({
      from: referenceFromAttributes(from),
      to: referenceFromAttributes(to),
      exact: exact === true,
    }));
  } catch (error) {
    job.emit?.({ type: "warning", message: `cannot read the flake registry ${origin}: ${(error as Error).message}` });
    return [];
  }
}

async function readRegistry(job: Job, location: string, isUrl: boolean): Promise<Entry[]> {
  if (!isUrl) return parseRegistry(job, readSettingsFile(location), location);
  const { tree } = await download(job, { url: location, unpack: false });
  return parseRegistry(job, openTree(tree).readFile("").toString(), location);
}

function matches({ from, exact }: Entry, wanted: Reference): boolean {
  return sameReference(from, wanted) || (!exact && sameReference(from, without(wanted, "ref", "rev")));
}

function follow({ from, to, exact }: Entry, wanted: Reference): Reference {
  const carried = (name: string): string | undefined => (exact || name in from ? undefined : textOf(wanted, name));
  return withRefOrRev(to, { ref: carried("ref"), rev: carried("rev") });
}

export class Registries {
  private readonly loaded = new Map<string, Promise<Entry[]>>();

  async resolve(job: Job, reference: Reference, scope: RegistryScope): Promise<Reference> {
    let current = reference;
    for (let step = 0; current.type === "indirect"; step++) {
      const shown = describeReference(current);
      if (step === mostSteps)
        throw new DendraError("registry-cycle", `the flake registries lead '${shown}' in a circle`);
      const wanted = without(current, "dir");
      const entry = await this.find(job, scope, (candidate) => matches(candidate, wanted));
      if (!entry) throw await this.notFound(job, current, scope);
      current = follow(entry, wanted);
    }
    return reference.dir === undefined ? current : { dir: reference.dir, ...current };
  }

  /** A registry is read only if none before it has the answer, so a name of the user's own needs no network. */
  private async find(job: Job, scope: RegistryScope, isWanted: (entry: Entry) => boolean): Promise<Entry | undefined> {
    const local =
      scope === "all" ? [nixUserFolder(), nixSystemFolder()].map((folder) => join(folder, "registry.json")) : [];
    const global = job.settings.get("flake-registry") ?? globalRegistry;
    const locations = job.settings.flag("use-registries", true) ? [...local, global].filter(Boolean) : [];
    for (const location of locations) {
      const entries = this.loaded.get(location) ?? readRegistry(job, location, /^[a-z]+:/.test(location));
      this.loaded.set(location, entries);
      entries.catch(() => this.loaded.delete(location));
      const entry = (await entries).find(isWanted);
      if (entry) return entry;
    }
    return undefined;
  }

  private async notFound(job: Job, reference: Reference, scope: RegistryScope): Promise<DendraError> {
    const id = String(reference.id);
    const typo = await this.find(job, scope, ({ from }) => nearestName(id, [String(from.id)]) !== undefined);
    const full = reference.ref ? `github:${id}/${reference.ref}` : `github:OWNER/${id}`;
    return new DendraError("not-in-registry", `cannot find '${describeReference(reference)}' in the flake registries`, {
      hint: typo ? `Did you mean '${typo.from.id}'?` : `Give a full reference, such as ${full}.`,
    });
  }
}
