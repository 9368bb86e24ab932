// Whatever a reference or a lock promises about content is checked once that content is here.
import { DendraError } from "../failsafe/error.ts";
import { formatHash, parseHash } from "../store/hash.ts";
import { type Reference, textOf } from "./reference-attributes.ts";

/** An empty hash stands for one that is not known yet, and matches nothing. */
export function expectedNarHash(reference: Reference): string | undefined {
  const text = textOf(reference, "narHash");
  if (text === undefined) return undefined;
  return formatHash(text === "" ? { algorithm: "sha256", digest: Buffer.alloc(32) } : parseHash(text, "sha256"), "sri");
}

export function checkHash(subject: string, expected: string, actual: string): void {
  if (expected === actual) return;
  throw new DendraError("hash-mismatch", `hash mismatch in ${subject}: expected ${expected}, got ${actual}`, {
    hint: "The source has changed since it was pinned. If you trust the new content, update the input or its hash.",
    data: { expected, actual },
  });
}

export function checkPins(specified: Reference, locked: Reference): void {
  const spelling = (reference: Reference, name: string): string => String(reference[name]).toLowerCase();
  const broken = ["lastModified", "rev", "revCount"].find(
    (name) => name in specified && spelling(specified, name) !== spelling(locked, name),
  );
  if (!broken) return;
  throw new DendraError(
    "attribute-mismatch",
    `'${broken}' attribute mismatch: expected ${specified[broken]}, got ${locked[broken] ?? "none"}`,
    { hint: `Correct or remove \`${broken}\` in the reference.` },
  );
}
