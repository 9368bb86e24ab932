// Decoders for the formats that Node lacks, for systems that lack their programs too.
import { Readable } from "node:stream";
import { Decompress } from "fzstd";
import unbzip2 from "unbzip2-stream";
import xzDecompress from "xz-decompress";
import { DendraError } from "../../failsafe/error.ts";
import { type Bytes, peek } from "./decompress.ts";

/** The bzip2 decoder cannot be paused within a megabyte of input, so what that yields has to fit in memory. */
const largestBurst = 128 * 2 ** 20;

const xzSha256Check = "0a";

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A decoder emits at once all that its input yields, so small inputs bound its memory. */
async function* sliced(input: Bytes, size: number): Bytes {
  for await (const chunk of input) for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
}

export async function* xz(input: Bytes): Bytes {
  const { XzReadableStream } = xzDecompress;
  const [start, whole] = await peek(input);
  if (start.slice(14, 16) === xzSha256Check) {
    throw new DendraError("unsupported-input", "the built-in xz decoder cannot read data with a SHA-256 check", {
      hint: "Install xz, and Dendra will use it.",
    });
  }
  const compressed = Readable.toWeb(Readable.from(whole)) as ConstructorParameters<typeof XzReadableStream>[0];
  for await (const piece of new XzReadableStream(compressed)) yield Buffer.from(piece);
}

export async function* zstd(input: Bytes): Bytes {
  const output: Buffer[] = [];
  const decoder = new Decompress((piece) => output.push(asBuffer(piece)));
  for await (const chunk of sliced(input, 2048)) {
    decoder.push(chunk);
    yield* output.splice(0);
  }
  decoder.push(new Uint8Array(), true);
  yield* output;
}

export async function* bzip2(input: Bytes): Bytes {
  const decoder = unbzip2();
  const output: Buffer[] = [];
  let failure: unknown;
  decoder.on("error", (error: unknown) => {
    failure ??= error;
  });
  decoder.on("data", (piece: Uint8Array) => {
    output.push(asBuffer(piece));
    if (output.reduce((size, { length }) => size + length, 0) <= largestBurst) return;
    throw new DendraError("limit-exceeded", "the bzip2 data expands too far to unpack in memory", {
      hint: "Install bzip2, and Dendra will use it.",
    });
  });
  for await (const chunk of sliced(input, 1 << 16)) {
    decoder.write(chunk);
    if (failure) throw failure;
    yield* output.splice(0);
  }
  decoder.end();
  if (failure) throw failure;
  yield* output;
}
