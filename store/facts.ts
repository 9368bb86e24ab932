// Small things learnt while fetching, such as which hash a revision has. Each is one checksummed file, so processes
// never contend and a damaged one reads as absent.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../failsafe/atomic-write.ts";
import { systemCode } from "../failsafe/error.ts";
import { cacheFolder } from "../failsafe/folders.ts";

const factsVersion = 1;

export interface Fact<Value> {
  value: Value;
  /** When it was learnt, in milliseconds since 1970. */
  time: number;
}

/** The key is stored only as a hash, since a URL may hold a password. */
const factPath = (key: unknown[]): string =>
  join(cacheFolder(), "facts", `v${factsVersion}`, hash("sha256", JSON.stringify(key)));

export function recall<Value>(key: unknown[]): Fact<Value> | undefined {
  try {
    const [checksum, json] = readFileSync(factPath(key), "utf8").split("\n");
    return checksum === hash("sha1", json) ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}

/** Returns `value`. A fact can be learnt again, so a full or read-only disk is no error. */
export function remember<Value>(key: unknown[], value: Value): Value {
  const json = JSON.stringify({ value, time: Date.now() });
  try {
    writeAtomically(factPath(key), `${hash("sha1", json)}\n${json}\n`, { durable: false });
  } catch (error) {
    if (!systemCode(error)) throw error;
  }
  return value;
}
