import { decodeText, encodeText, plainFormat, type TextFormat } from "../failsafe/decode-text.ts";
import type { Location } from "../failsafe/error.ts";
import type { Expr, Span } from "../lang/syntax/ast.ts";
import { parse } from "../lang/syntax/parser.ts";
import { Source } from "../lang/syntax/source.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";

/** A parsed Nix file that remembers how it was saved, so that an edit changes only what it means to. */
export class NixFile {
  readonly root: Expr;
  private readonly source: Source;

  private constructor(
    /** How errors name it. */
    readonly name: string,
    /** A byte string, which the offsets of `root` index. */
    readonly text: string,
    readonly format: TextFormat,
    /** The content that was read, before any edit. Undefined for a new file. */
    readonly saved: Buffer | undefined,
  ) {
    this.source = new Source(toByteString(name), text);
    this.root = parse(this.source);
  }

  static read(name: string, bytes: Buffer): NixFile {
    const { text, format } = decodeText(bytes);
    return new NixFile(name, format.encoding === "latin1" ? text : toByteString(text), format, bytes);
  }

  static create(name: string, text: string): NixFile {
    return new NixFile(name, toByteString(text), plainFormat, undefined);
  }

  /** `replacement` is a byte string. */
  replace({ start, end }: Span, replacement: string): NixFile {
    return new NixFile(
      this.name,
      this.text.slice(0, start) + replacement + this.text.slice(end),
      this.format,
      this.saved,
    );
  }

  slice({ start, end }: Span): string {
    return this.text.slice(start, end);
  }

  locate({ start }: Pick<Span, "start">): Location {
    return this.source.locate(start);
  }

  toBytes(): Buffer {
    return encodeText(this.format.encoding === "latin1" ? this.text : fromByteString(this.text), this.format);
  }
}
