import { DendraError } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import type { Fetched, Job, Latest, RemoteRefs } from "./job.ts";
import { isForge, type Reference, referenceTypes } from "./reference-attributes.ts";

/** What can be done with references of one type. They arrive without `dir`. */
export interface Scheme {
  fetch(job: Job, reference: Reference): Promise<Fetched>;
  latest?(job: Job, reference: Reference): Promise<Latest>;
  listRefs?(job: Job, reference: Reference): Promise<RemoteRefs>;
}

function unsupported(type: string): DendraError {
  if (type === "hg") {
    return new DendraError("unsupported-input", "Dendra does not fetch Mercurial repositories", {
      hint: "Lock this input with Nix. Dendra keeps its entry as it is, and reads it from the Nix store.",
    });
  }
  const nearest = nearestName(type, referenceTypes);
  return new DendraError("unsupported-input", `references of type '${type}' cannot be fetched`, {
    hint: nearest ? `Did you mean '${nearest}'?` : `The types are ${referenceTypes.join(", ")}.`,
  });
}

export async function schemeOf(reference: Reference): Promise<Scheme> {
  const { type } = reference;
  if (type === "git") return (await import("./git/scheme.ts")).gitScheme;
  if (type === "path") {
    const { fetchPath } = await import("./path.ts");
    return { fetch: async (_, path) => fetchPath(path) };
  }
  if (type === "tarball" || type === "file") {
    const { fetchDownload, latestDownload } = await import("./download.ts");
    return { fetch: fetchDownload, latest: latestDownload };
  }
  if (!isForge(reference)) throw unsupported(String(type));
  const { fetchFromForge, latestOnForge, listOnForge } = await import("./forge.ts");
  return { fetch: fetchFromForge, latest: latestOnForge, listRefs: listOnForge };
}
