import type { Location } from "../../failsafe/error.ts";
import { fromByteString } from "../../store/bytes.ts";

/** A place in any registered source, as one small integer: the source's base plus an offset. */
export type Position = number;
export const noPosition: Position = 0;
export const positionLimit = 2 ** 30 - 1;

const registered: Source[] = [];
let nextBase = 1;

/** The text of one file or expression. */
export class Source {
  /** The position of the first byte, once `register` was called. */
  base: Position = noPosition;
  private lineStarts: number[] | undefined;

  constructor(
    /** An absolute path, or a label such as `<expression>`. A byte string. */
    readonly name: string,
    /** A byte string. */
    readonly text: string,
  ) {}

  /** Gives the text a range of positions, for as long as this thread lives. */
  register(): this {
    this.base = nextBase;
    nextBase += this.text.length + 1;
    registered.push(this);
    return this;
  }

  /** Columns count bytes, as Nix's do. */
  lineAndColumn(offset: number): { line: number; column: number } {
    this.lineStarts ??= findLineStarts(this.text);
    const starts = this.lineStarts;
    const index = lastAtOrBefore(starts.length, (i) => starts[i], offset);
    return { line: index + 1, column: offset - starts[index] + 1 };
  }

  locate(offset: number): Location {
    const { line, column } = this.lineAndColumn(offset);
    const restOfLine = /[^\r\n]*/y;
    restOfLine.lastIndex = offset - column + 1;
    return {
      file: fromByteString(this.name),
      line,
      column,
      text: fromByteString(restOfLine.exec(this.text)?.[0] ?? ""),
    };
  }
}

function findLineStarts(text: string): number[] {
  const lineEnd = /\r\n?|\n/g;
  const starts = [0];
  while (lineEnd.test(text)) starts.push(lineEnd.lastIndex);
  return starts;
}

function lastAtOrBefore(count: number, at: (index: number) => number, target: number): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (at(middle) <= target) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function sourceAt(position: Position): Source | undefined {
  if (position === noPosition) return undefined;
  return registered[lastAtOrBefore(registered.length, (i) => registered[i].base, position)];
}

/** `file` is the path as evaluation sees it, such as `/nix/store/<hash>-source/flake.nix`. */
export function locate(position: Position): Location | undefined {
  const source = sourceAt(position);
  return source?.locate(position - source.base);
}
