import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../../failsafe/decode-text.ts";
import type { Place } from "../../../modules/results.ts";
import { printable } from "../../style.ts";
import type { Model } from "../model.ts";
import { clip } from "../screen/cells.ts";
import { theme } from "../screen/theme.ts";
import type { DetailLayout } from "./view.ts";

const largestShown = 128 * 1024;
const linesAround = 3;

/** Only Nix code is shown. Other files beside the modules are often secrets or pictures. */
function linesOf(path: string): string[] {
  try {
    const stats = lstatSync(path);
    if (!path.endsWith(".nix") || !stats.isFile() || stats.size > largestShown) return [];
    return printable(decodeText(readFileSync(path)).text.replaceAll("\r\n", "\n").trimEnd()).split("\n");
  } catch {
    return [];
  }
}

/** The numbered lines around a place in one of the user's files, or all of them if it has no line. */
export function sourceText({ location }: Model, { file, line }: Place, { width, whole }: DetailLayout): string {
  const lines = location?.folder ? linesOf(join(location.folder, file)) : [];
  const [from, to] = line === null ? [0, lines.length] : [Math.max(0, line - 1 - linesAround), line + linesAround];
  const numbered = (text: string, index: number): string => {
    const number = String(from + index + 1).padStart(String(to).length);
    return from + index + 1 === line ? theme.bold(`${number} › ${text}`) : `${theme.dim(`${number} │`)} ${text}`;
  };
  const rows = lines.slice(from, to).map(numbered);
  return (whole ? rows : rows.map((row) => clip(row, width))).join("\n");
}
