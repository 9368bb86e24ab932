import type { Location } from "../failsafe/error.ts";
import { type Palette, printable } from "./style.ts";

const widestExcerpt = 110;
const leadingContext = 60;
const token = /^(?:[\w'./+-]+|<[^\s<>]+>|"(?:[^"\\]|\\.)*")/;
const attributeName = /^(?:[\w'-]+|"[^"]*")/;
const zeroWidth = /[\p{Mark}\p{Format}]/gu;
const doubleWidth =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/gu;

// Every command loads this file, and a library of exact widths would add a fifth to their start-up.
function widthOf(text: string): number {
  return text.length === Buffer.byteLength(text)
    ? text.length
    : [...text.replace(zeroWidth, "").replace(doubleWidth, "  ")].length;
}

const visible = (bytes: Buffer): string => printable(bytes.toString()).replaceAll("\t", "    ");

/** The source line with a mark under the place. A long line is cut around it. Columns count bytes, as Nix's do. */
export function sourceExcerpt({ line, column, text }: Location, palette: Palette, mark: Palette["red"]): string[] {
  if (!text?.trim()) return [];
  const bytes = Buffer.from(text);
  const start = Math.max(0, column - 1);
  let before = [...visible(bytes.subarray(0, start))];
  let after = [...visible(bytes.subarray(start)).trimEnd()];
  if (before.length + after.length > widestExcerpt) {
    if (before.length > leadingContext) before = ["…", ...before.slice(1 - leadingContext)];
    const room = widestExcerpt - before.length;
    if (after.length > room) after = [...after.slice(0, room - 1), "…"];
  }
  const [left, right] = [before.join(""), after.join("")];
  const underline = "^".repeat(widthOf((left.endsWith(".") ? attributeName : token).exec(right)?.[0] ?? " "));
  return [
    `  ${palette.dim(`${line} |`)} ${left}${right}`,
    `  ${palette.dim(`${" ".repeat(String(line).length)} |`)} ${" ".repeat(widthOf(left))}${mark(underline)}`,
  ];
}
