// Compression is recognised by its first bytes, whatever the URL or the server calls it.
import { type Duplex, PassThrough, pipeline, Readable } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { limitOn } from "../../store/limits.ts";

export type Bytes = AsyncIterable<Buffer>;
type Decoder = (input: Bytes) => Bytes;

/** zlib works on another thread. Large pieces, and a few of them ahead, keep it busy while this one parses. */
const pieceSize = 1 << 20;
const readAhead = 8 * pieceSize;
const mostLayers = 3;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function through(input: Bytes, transform: Duplex): Bytes {
  // A failure anywhere destroys the last stream with it, so the reader sees it.
  return pipeline(input, transform, new PassThrough({ highWaterMark: readAhead }), () => {});
}

const gunzip: Decoder = (input) => through(input, createGunzip({ chunkSize: pieceSize }));

async function* unxz(input: Bytes): Bytes {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  const compressed = Readable.toWeb(Readable.from(input)) as ConstructorParameters<typeof XzReadableStream>[0];
  for await (const piece of new XzReadableStream(compressed)) yield Buffer.from(piece);
}

/** These two decoders emit all that an input yields at once, so small inputs bound their memory. */
async function* sliced(input: Bytes, size: number): Bytes {
  for await (const chunk of input) for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
}

async function* unzstd(input: Bytes): Bytes {
  const { Decompress } = await import("fzstd");
  const output: Buffer[] = [];
  const decoder = new Decompress((piece) => output.push(asBuffer(piece)));
  for await (const chunk of sliced(input, 2048)) {
    decoder.push(chunk);
    yield* output.splice(0);
  }
  decoder.push(new Uint8Array(), true);
  yield* output;
}

async function* unbzip2(input: Bytes): Bytes {
  const decoder = (await import("unbzip2-stream")).default();
  const checkSize = limitOn("unpacked");
  const output: Buffer[] = [];
  let size = 0;
  let failure: unknown;
  decoder.on("error", (error: unknown) => {
    failure ??= error;
  });
  decoder.on("data", (piece: Uint8Array) => {
    size += piece.length;
    checkSize(size);
    output.push(asBuffer(piece));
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

const formats: [name: string, magic: RegExp, decode: Decoder][] = [
  ["gzip", /^1f8b08/, gunzip],
  ["xz", /^fd377a585a00/, unxz],
  ["zstd", /^(28b52ffd|5.2a4d18)/, unzstd],
  ["bzip2", /^425a683[1-9](314159265359|177245385090)/, unbzip2],
];

export function badArchive(fault: string): DendraError {
  return new DendraError("bad-archive", fault, {
    hint: "Check that the URL serves a whole tar or zip archive. For a plain file, use `file+` and `flake = false`.",
  });
}

/** Keeps a failure of the input apart from a failure to decode it. */
async function* decoded(name: string, decode: Decoder, input: Bytes): Bytes {
  try {
    yield* decode(input);
  } catch (error) {
    if (error instanceof DendraError || systemCode(error)) throw error;
    throw badArchive(`the ${name} data is damaged or cut short (${(error as Error).message})`);
  }
}

/** The first bytes of `input` in hexadecimal, and the whole of it to read on. */
export async function peek(input: Bytes): Promise<[start: string, whole: Bytes]> {
  const iterator = input[Symbol.asyncIterator]();
  const seen: Buffer[] = [];
  for (let size = 0; size < 10; ) {
    const { value, done } = await iterator.next();
    if (done) break;
    seen.push(value);
    size += value.length;
  }
  async function* whole(): Bytes {
    try {
      yield* seen.splice(0);
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [Buffer.concat(seen, 10).toString("hex"), whole()];
}

/** Removes every layer of compression. Input that has none comes back as it is. */
export async function decompress(input: Bytes, layers = mostLayers): Promise<Bytes> {
  const [start, whole] = await peek(input);
  const format = layers > 0 ? formats.find(([, magic]) => magic.test(start)) : undefined;
  return format ? decompress(decoded(format[0], format[2], whole), layers - 1) : whole;
}

/** Undoes an HTTP `Content-Encoding`. It starts reading only when its result is read. */
export function decodeContent(body: Bytes, encoding = ""): Bytes {
  const decoders = new Map<string, Decoder>([
    ["gzip", gunzip],
    ["x-gzip", gunzip],
    ["deflate", (input) => through(input, createInflate())],
    ["br", (input) => through(input, createBrotliDecompress())],
    ["zstd", unzstd],
  ]);
  const decode = decoders.get(encoding.toLowerCase());
  return decode ? decoded(encoding, decode, body) : body;
}
