// Small pieces of wording that the inspecting commands share.
import type { Diagnostic } from "../../../failsafe/error.ts";
import { ownPlaceOfError, showPlace } from "../../../modules/place.ts";
import type { Place } from "../../../modules/results.ts";
import { type Palette, printable } from "../../style.ts";

/** Users' text for a cell or a label, where even a newline or a tab would break the layout. */
export function inline(text: string): string {
  return printable(text).replaceAll("\n", "\\n").replaceAll("\t", "\\t");
}

export function placeText(place: Place): string {
  return inline(showPlace(place));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function indent(text: string, by = 2): string {
  return text.replace(/^(?=.)/gm, " ".repeat(by));
}

export function terminalWidth(): number {
  return process.stdout.columns || 100;
}

/** Fills lines of at most `width` with `words`, which it never splits. */
export function fill(words: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** The non-empty parts, a blank line apart. */
export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

export function section(title: string, body: string, { bold }: Palette): string {
  return body && `${bold(title)}\n${indent(body)}`;
}

/** An error on one line, for beside the item that it spoils. */
/** A cell of the table of aspects. Of a target that could not be read in full, it is not known what does not reach it. */
export function reachMark(reaches: boolean, { error }: { error?: Diagnostic }, { green, dim }: Palette): string {
  return reaches ? green("●") : dim(error ? "?" : "·");
}

export function problemText(error: Diagnostic, { red, yellow }: Palette): string {
  const input = error.code === "needs-input" ? (error.data?.inputs ?? error.data?.input) : undefined;
  if (input !== undefined) return yellow(`needs the input ${inline([input].flat().join(" or "))}`);
  const place = ownPlaceOfError(error);
  const message = inline(
    error.message
      .trim()
      .replace(/\s+/g, " ")
      .replace(/^(.{159}).{2,}$/su, "$1…"),
  );
  return `${red("error:")} ${message}${place ? ` (${placeText(place)})` : ""}`;
}
