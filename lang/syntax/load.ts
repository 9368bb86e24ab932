import { decodeText, describeOddity, needsDecoding } from "../../failsafe/decode-text.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import { toByteString } from "../../store/bytes.ts";
import { Source } from "./source.ts";

/** The source in a file's bytes. One that Nix rejects for its encoding reads as the clean file would, with a warning. */
export function readSource(name: string, bytes: Buffer, emit: (event: EngineEvent) => void): Source {
  if (!needsDecoding(bytes)) return new Source(name, bytes.toString("latin1"));
  const { text, format } = decodeText(bytes);
  const source = new Source(name, toByteString(text));
  emit({
    type: "warning",
    message: `this file ${describeOddity(format)}, which Nix itself rejects`,
    hint: "Save it as UTF-8 without a byte-order mark.",
    location: source.locate(0),
  });
  return source;
}
