import { nullRevision, type Reference } from "../../fetch/reference.ts";
import { Attrs, ContextString, type Lazy } from "../../lang/values/index.ts";
import { toByteString } from "../../store/bytes.ts";

export interface SourceInfoOptions {
  /** Leave the revision out. */
  dirty?: boolean;
  /** Give zeros for a missing revision, as `fetchGit` does. */
  zeroRevision?: boolean;
}

export const storePathString = (storePath: string): ContextString => new ContextString(storePath, storePath);

export const attributeValue = (value: string | number | boolean): Lazy =>
  typeof value === "string" ? toByteString(value) : value;

/** `20260714093000` */
function compactDate(seconds: number): string | undefined {
  return new Date(seconds * 1000).toJSON()?.replace(/\D/g, "").slice(0, -3);
}

/** What `fetchTree` returns, and a flake's `sourceInfo`. It all comes from the pin, so it needs no download. */
export function sourceInfo(storePath: string, locked: Reference, options: SourceInfoOptions = {}): Attrs {
  const { dirty, zeroRevision } = options;
  const known = (name: string): Lazy | undefined => (name in locked ? attributeValue(locked[name]) : undefined);
  const rev = dirty ? undefined : (locked.rev ?? (zeroRevision ? nullRevision : undefined))?.toString().toLowerCase();
  return Attrs.of({
    outPath: storePathString(storePath),
    narHash: known("narHash"),
    submodules: locked.type === "git" ? locked.submodules === true : undefined,
    rev,
    shortRev: rev?.slice(0, 7),
    revCount: dirty ? undefined : (known("revCount") ?? (zeroRevision ? 0 : undefined)),
    dirtyRev: known("dirtyRev"),
    dirtyShortRev: known("dirtyShortRev"),
    lastModified: known("lastModified"),
    lastModifiedDate: "lastModified" in locked ? compactDate(Number(locked.lastModified)) : undefined,
  });
}
