// Editors save text in more ways than Nix reads. These functions see through them, and can put an edit back in kind.
import { isUtf8 } from "node:buffer";

export interface TextFormat {
  encoding: "utf-8" | "utf-16le" | "utf-16be" | "latin1";
  byteOrderMark: boolean;
  /** Every line ends in CRLF. A file with mixed endings keeps its carriage returns in the text. */
  crlf: boolean;
}

export interface DecodedText {
  /** Ordinary text, without a byte-order mark, and with LF where `format.crlf` is set. */
  text: string;
  format: TextFormat;
}

export const plainFormat: TextFormat = { encoding: "utf-8", byteOrderMark: false, crlf: false };

/** Source text is mostly ASCII, which UTF-16 spells with a zero in every other byte. */
function guessUtf16(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (bytes.length % 2 !== 0 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  const sample = bytes.subarray(0, 512);
  const zeroSide = bytes[0] === 0 ? 0 : 1;
  const zeros = sample.filter((byte, index) => byte === 0 && index % 2 === zeroSide).length;
  if (zeros * 8 < sample.length) return undefined;
  return zeroSide === 0 ? "utf-16be" : "utf-16le";
}

function detectWideOrMarked(bytes: Buffer): [TextFormat["encoding"], markLength: number] | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return [isUtf8(bytes) ? "utf-8" : "latin1", 3];
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return ["utf-16le", 2];
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return ["utf-16be", 2];
  const wide = guessUtf16(bytes);
  return wide && [wide, 0];
}

/** Whether the file has a byte-order mark or is UTF-16, both of which Nix rejects. It reads only the first bytes. */
export function needsDecoding(bytes: Buffer): boolean {
  return detectWideOrMarked(bytes) !== undefined;
}

function decode(bytes: Buffer, encoding: TextFormat["encoding"]): string {
  if (encoding !== "utf-16be") return bytes.toString(encoding);
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString("utf-16le");
}

export function decodeText(bytes: Buffer): DecodedText {
  const [encoding, markLength] = detectWideOrMarked(bytes) ?? [isUtf8(bytes) ? "utf-8" : "latin1", 0];
  const text = decode(bytes.subarray(markLength), encoding);
  const crlf = text.includes("\r\n") && !/(?<!\r)\n/.test(text);
  return {
    text: crlf ? text.replaceAll("\r\n", "\n") : text,
    format: { encoding, byteOrderMark: markLength > 0, crlf },
  };
}

export function encodeText(text: string, { encoding, byteOrderMark, crlf }: TextFormat): Buffer {
  const body = crlf ? text.replaceAll("\n", "\r\n") : text;
  if (encoding === "latin1") {
    // What Latin-1 cannot spell goes in as UTF-8, which is how Nix would read it.
    const narrow = body.replace(/[\u0100-\uffff]+/g, (wide) => Buffer.from(wide).toString("latin1"));
    return Buffer.from(byteOrderMark ? `\xef\xbb\xbf${narrow}` : narrow, "latin1");
  }
  const marked = byteOrderMark ? `\ufeff${body}` : body;
  return encoding === "utf-16be" ? Buffer.from(marked, "utf-16le").swap16() : Buffer.from(marked, encoding);
}

/** What Nix would reject about a Nix file in this format, to follow its name in a warning: "is saved as UTF-16". */
export function describeOddity({ encoding, byteOrderMark }: TextFormat): string | undefined {
  if (encoding.startsWith("utf-16")) return "is saved as UTF-16";
  return byteOrderMark ? "starts with a byte-order mark" : undefined;
}
