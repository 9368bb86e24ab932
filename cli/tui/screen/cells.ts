// Measuring, cutting and wrapping coloured text by terminal cells.
import stringWidth from "string-width";
import { printable } from "../../style.ts";

const styleCode = "\x1b\\[\\d+m";
const styleCodes = new RegExp(`(${styleCode})`, "g");
/** Nearly all text is one cell a character, and measuring by grapheme is a hundred times slower. */
const oneCellEach = /^[ -~«»·×…›←↑→↓─-╿●▸▾✓]*$/;
const reset = "\x1b[0m";
let graphemes: Intl.Segmenter | undefined;

export const unstyled = (text: string): string => text.replace(styleCodes, "");

export function widthOf(text: string): number {
  const plain = unstyled(text);
  return oneCellEach.test(plain) ? plain.length : stringWidth(plain);
}

interface Cell {
  text: string;
  /** 0 for a style code. */
  width: number;
}

function cellsOf(line: string): Cell[] {
  return line.split(styleCodes).flatMap((piece, index) => {
    if (index % 2 === 1) return [{ text: piece, width: 0 }];
    if (oneCellEach.test(piece)) return [...piece].map((text) => ({ text, width: 1 }));
    graphemes ??= new Intl.Segmenter();
    const cells = [...graphemes.segment(piece)].map(({ segment }) => ({ text: segment, width: widthOf(segment) }));
    return cells.filter(({ width }) => width > 0);
  });
}

/** The last guard before the terminal: colours pass, and any other control character becomes visible. */
function harmless(line: string): string {
  const pieces = line.split(styleCodes);
  return pieces.map((piece, index) => (index % 2 ? piece : printable(piece).replace(/[\t\n]/g, "  "))).join("");
}

/** The cells from `from` up to `to`. Half of a wide character becomes a space. */
export function sliceCells(line: string, from: number, to: number): string {
  let column = 0;
  let slice = "";
  for (const { text, width } of cellsOf(line)) {
    const shown = Math.min(column + width, to) - Math.max(column, from);
    slice += width === 0 || shown === width ? text : " ".repeat(Math.max(0, shown));
    column += width;
  }
  return slice;
}

/** One safe line of at most `width` cells. */
export function clip(text: string, width: number): string {
  const line = harmless(text);
  if (widthOf(line) <= width) return line;
  return width < 1 ? "" : `${sliceCells(line, 0, width - 1)}…`;
}

export function pad(line: string, width: number): string {
  return line + " ".repeat(Math.max(0, width - widthOf(line)));
}

/** `left` and `right` at the two ends of a line. It is `left` that gives way. */
export function spread(left: string, right: string, width: number, filler = " "): string {
  const end = clip(right, width);
  const start = clip(left, width - widthOf(end) - (end ? 1 : 0));
  return start + filler.repeat(Math.max(0, width - widthOf(start) - widthOf(end))) + end;
}

/** Breaks after a space where that leaves a fair line. What follows hangs under the line's own indent. */
function breakLine(line: string, width: number): string[] {
  if (widthOf(line) <= width) return [line];
  const hang = Math.min(unstyled(line).search(/\S|$/), width >> 2);
  const cells = cellsOf(line);
  const lines: string[] = [];
  for (let start = 0; start < cells.length; ) {
    const indent = start === 0 ? 0 : hang;
    let [end, used, afterSpace] = [start, indent, 0];
    while (end < cells.length && (end === start || used + cells[end].width <= width)) {
      used += cells[end].width;
      if (cells[end++].text === " " && used > width / 3) afterSpace = end;
    }
    const endsWord = end === cells.length || cells[end].text === " ";
    if (!endsWord && afterSpace > 0) end = afterSpace;
    const texts = cells.slice(start, end).map(({ text }) => text);
    lines.push(" ".repeat(indent) + texts.join(""));
    start = cells[end]?.text === " " ? end + 1 : end;
  }
  return lines;
}

const endingCode = (code: number): number => (code <= 2 ? 22 : code === 7 ? 27 : code >= 30 ? 39 : code);

/** Safe lines of at most `width` cells. Each opens and closes its own colours, so any of them can be shown alone. */
export function wrap(text: string, width: number): string[] {
  const open = new Map<number, string>();
  const lines = text.split("\n").flatMap((line) => breakLine(harmless(line), width));
  return lines.map((line) => {
    const carried = [...open.values()].join("");
    for (const [sequence] of line.matchAll(styleCodes)) {
      const code = Number.parseInt(sequence.slice(2), 10);
      if (code === endingCode(code)) open.delete(code);
      else open.set(endingCode(code), sequence);
    }
    return carried + line + (open.size > 0 ? reset : "");
  });
}

/** Columns as wide as their cells, with empty ones left out. The widest give way until the rows fit `room`. */
export function columnWidths(rows: readonly string[][], room: number): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const gaps = 2 * (widths.filter(Boolean).length - 1);
  // The first column names the row, so it counts as narrower than it is.
  const bulk = (width: number, column: number): number => (column === 0 ? width / 2 : width);
  for (let excess = widths.reduce((sum, width) => sum + width, gaps) - room; excess > 0; excess--) {
    const bulks = widths.map(bulk);
    const widest = bulks.lastIndexOf(Math.max(...bulks));
    if (widths[widest] <= 4) break;
    widths[widest]--;
  }
  return widths;
}

export function alignRow(row: readonly string[], widths: readonly number[]): string {
  const cells = row.flatMap((cell, column) =>
    widths[column] ? [pad(clip(cell, widths[column]), widths[column])] : [],
  );
  return cells.join("  ").trimEnd();
}
