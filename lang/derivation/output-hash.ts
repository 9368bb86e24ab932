import { digestSizes, formatHash, type Hash, type HashAlgorithm, parseHash } from "../../store/hash.ts";
import { NixError } from "../errors.ts";
import type { Host } from "../host.ts";

/** A hash that the user promises. An empty one stands for all zeros, which is how people ask for the real one. */
export function parseExpectedHash(text: string, algorithm: HashAlgorithm | undefined, host: Host): Hash {
  if (text !== "") return parseHash(text, algorithm);
  if (algorithm === undefined) throw new NixError("eval", "empty hash requires explicit hash algorithm");
  const zeros: Hash = { algorithm, digest: Buffer.alloc(digestSizes[algorithm]) };
  host.emit({ type: "warning", message: `found empty hash, assuming '${formatHash(zeros, "sri")}'` });
  return zeros;
}
