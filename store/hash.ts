import { hash as digestOnce } from "node:crypto";
import { DendraError } from "../failsafe/error.ts";

export type HashAlgorithm = "md5" | "sha1" | "sha256" | "sha512";
export type HashFormat = "base16" | "nix32" | "base64" | "sri";

export interface Hash {
  algorithm: HashAlgorithm;
  digest: Buffer;
}

export const digestSizes: Record<HashAlgorithm, number> = { md5: 16, sha1: 20, sha256: 32, sha512: 64 };

const nix32Alphabet = "0123456789abcdfghijklmnpqrsvwxyz";
const nix32Codes = Buffer.from(nix32Alphabet, "latin1");
const nix32Length = (size: number): number => Math.ceil((size * 8) / 5);
const nonAscii = /[\u0080-\uffff]/;

function badHash(message: string): DendraError {
  return new DendraError("bad-hash", message, { hint: "Write a hash as `sha256-` followed by 44 base-64 characters." });
}

export function parseHashAlgorithm(name: string): HashAlgorithm {
  if (Object.hasOwn(digestSizes, name)) return name as HashAlgorithm;
  throw badHash(`unknown hash algorithm '${name}', expected 'md5', 'sha1', 'sha256' or 'sha512'`);
}

/** Nix's base 32 has its own alphabet, and starts from the last byte. */
export function encodeNix32(bytes: Uint8Array): string {
  const length = nix32Length(bytes.length);
  const text = Buffer.allocUnsafe(length);
  for (let digit = 0; digit < length; digit++) {
    const index = (digit * 5) >> 3;
    const pair = index + 1 < bytes.length ? bytes[index] | (bytes[index + 1] << 8) : bytes[index];
    text[length - 1 - digit] = nix32Codes[(pair >> ((digit * 5) & 7)) & 31];
  }
  return text.toString("latin1");
}

function decodeNix32(text: string, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  for (let digit = 0; digit < text.length; digit++) {
    const character = text[text.length - 1 - digit];
    const value = nix32Alphabet.indexOf(character);
    if (value < 0) throw badHash(`invalid character '${character}' in base-32 hash '${text}'`);
    const index = (digit * 5) >> 3;
    const pair = value << ((digit * 5) & 7);
    bytes[index] |= pair;
    if (index + 1 < size) bytes[index + 1] |= pair >> 8;
    else if (pair >> 8) throw badHash(`invalid base-32 hash '${text}'`);
  }
  return bytes;
}

function decodeBase64(text: string, size: number, format: string): Buffer {
  // Nix stops at the first padding character and skips line breaks.
  const digits = text.split("=", 1)[0].replaceAll("\n", "");
  const stray = /[^A-Za-z0-9+/]/.exec(digits);
  if (stray) throw badHash(`invalid character '${stray[0]}' in ${format} hash '${text}'`);
  const bytes = Buffer.from(digits, "base64");
  if (bytes.length === size) return bytes;
  throw badHash(`invalid ${format} hash '${text}': it holds ${bytes.length} bytes, expected ${size}`);
}

function decodeDigest(text: string, algorithm: HashAlgorithm): Buffer {
  const size = digestSizes[algorithm];
  if (text.length === nix32Length(size)) return decodeNix32(text, size);
  if (text.length === Math.ceil(size / 3) * 4) return decodeBase64(text, size, "base-64");
  if (text.length !== size * 2) throw badHash(`hash '${text}' has wrong length for hash algorithm '${algorithm}'`);
  if (/[^0-9a-fA-F]/.test(text)) throw badHash(`invalid base-16 hash '${text}'`);
  return Buffer.from(text, "hex");
}

/** Reads SRI, `algorithm:digest`, or a bare digest of `expected`, in base 16, 32 or 64. */
export function parseHash(text: string, expected?: HashAlgorithm): Hash {
  const colon = text.indexOf(":");
  const separator = colon >= 0 ? colon : text.indexOf("-");
  const algorithm = separator >= 0 ? parseHashAlgorithm(text.slice(0, separator)) : expected;
  if (!algorithm) throw badHash(`hash '${text}' does not include a type, nor is the type otherwise known from context`);
  if (expected && algorithm !== expected) throw badHash(`hash '${text}' should have type '${expected}'`);
  const rest = text.slice(separator + 1);
  const isSri = colon < 0 && separator >= 0;
  return {
    algorithm,
    digest: isSri ? decodeBase64(rest, digestSizes[algorithm], "SRI") : decodeDigest(rest, algorithm),
  };
}

/** Only `sri` names the algorithm. */
export function formatHash({ algorithm, digest }: Hash, format: HashFormat): string {
  if (format === "sri") return `${algorithm}-${digest.toString("base64")}`;
  if (format === "nix32") return encodeNix32(digest);
  return digest.toString(format === "base16" ? "hex" : "base64");
}

/** ASCII is its own UTF-8, so most byte strings can be hashed without a copy. */
const hashable = (bytes: string | Uint8Array): string | Uint8Array =>
  typeof bytes === "string" && nonAscii.test(bytes) ? Buffer.from(bytes, "latin1") : bytes;

export function sha256Hex(bytes: string | Uint8Array): string {
  return digestOnce("sha256", hashable(bytes), "hex");
}

/** Hashes a buffer or a byte string. */
export function hashBytes(algorithm: HashAlgorithm, bytes: string | Uint8Array): Hash {
  return { algorithm, digest: digestOnce(algorithm, hashable(bytes), "buffer") };
}
