// Compression is recognised by its first bytes, whatever the URL or the server calls it.
import { spawn } from "node:child_process";
import { type Duplex, PassThrough, pipeline } from "node:stream";
import { pipeline as pipelineAsync } from "node:stream/promises";
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { findProgram } from "../../failsafe/program.ts";

export type Bytes = AsyncIterable<Buffer>;
type Decoder = (input: Bytes) => Bytes;

/** zlib works on another thread. Large pieces, and a few of them ahead, keep it busy while this one parses. */
const pieceSize = 1 << 20;
const readAhead = 8 * pieceSize;
const mostLayers = 3;

function through(input: Bytes, transform: Duplex): Bytes {
  // A failure anywhere destroys the last stream with it, so the reader sees it.
  return pipeline(input, transform, new PassThrough({ highWaterMark: readAhead }), () => {});
}

const gunzip: Decoder = (input) => through(input, createGunzip({ chunkSize: pieceSize }));

async function* throughProgram(program: string, input: Bytes): Bytes {
  const child = spawn(program, ["-dc"], { stdio: ["pipe", "pipe", "ignore"], env: {} });
  const status = new Promise((ended) => child.on("close", ended).on("error", ended));
  const fed = pipelineAsync(input, child.stdin).catch((error: unknown) => error);
  try {
    yield* child.stdout;
    const failure = await fed;
    if (failure && !["EPIPE", "ERR_STREAM_PREMATURE_CLOSE"].includes((failure as NodeJS.ErrnoException).code ?? ""))
      throw failure;
    if ((await status) !== 0) throw new Error(`${program} could not read it`);
  } finally {
    child.kill();
  }
}

/** The system's program is faster and works on another core. Without one, a library does the same. */
function decoderFor(name: "xz" | "zstd" | "bzip2"): Decoder {
  return async function* (input) {
    const program = findProgram(name);
    yield* program ? throughProgram(program, input) : (await import("./decompress-libraries.ts"))[name](input);
  };
}

const formats: [name: string, magic: RegExp, decode: Decoder][] = [
  ["gzip", /^1f8b08/, gunzip],
  ["xz", /^fd377a585a00/, decoderFor("xz")],
  ["zstd", /^(28b52ffd|5.2a4d18)/, decoderFor("zstd")],
  ["bzip2", /^425a683[1-9](314159265359|177245385090)/, decoderFor("bzip2")],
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
    ["zstd", decoderFor("zstd")],
  ]);
  const decode = decoders.get(encoding.toLowerCase());
  return decode ? decoded(encoding, decode, body) : body;
}
