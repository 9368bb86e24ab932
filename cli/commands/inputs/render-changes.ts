import { isRelative } from "../../../fetch/reference.ts";
import type { InputChange } from "../../../lock/diff.ts";
import { type Palette, printable } from "../../style.ts";
import { describeState, newDeclaration, outermostRemovals } from "./describe-pin.ts";

function renderChange(change: InputChange, width: number, { green, red, yellow, dim }: Palette): string[] {
  const { input, kind, before, after, compare } = change;
  const [paint, sign] = kind === "added" ? [green, "+"] : kind === "removed" ? [red, "-"] : [yellow, "~"];
  const states = (kind === "updated" ? [before, after] : [after ?? before]).flatMap((state) =>
    state ? describeState(state) : [],
  );
  const declared = after?.locked && isRelative(after.locked) ? undefined : newDeclaration(change);
  const line = `${paint(sign)} ${printable(input).padEnd(width)}  ${printable(states.join(" → "))}${declared ? `  ${dim(printable(declared))}` : ""}`;
  return compare ? [line, `${" ".repeat(width + 4)}${dim(printable(compare))}`] : [line];
}

/** One line for each input, and under it the link to its commits. */
export function renderChanges(changes: InputChange[], palette: Palette): string {
  const shown = outermostRemovals(changes);
  const width = shown.reduce((widest, { input }) => Math.max(widest, Math.min(40, input.length)), 0);
  return shown.flatMap((change) => renderChange(change, width, palette)).join("\n");
}
