import type { InputsPlan } from "../../../flake/plan.ts";
import type { InputChange } from "../../../lock/diff.ts";
import { printable } from "../../style.ts";
import { describeState, newDeclaration, outermostRemovals } from "./describe-pin.ts";

const oneLine = (text: string): string => printable(text).replace(/\s+/g, " ");

/**
 * A code span, the one place where a forge makes no link, mention or markup of what a dependency named its inputs.
 * A pipe would still end a table's cell, and an angle bracket is spelled out for renderers that let HTML through.
 */
export function markdownCode(text: string): string {
  const safe = oneLine(text).replace(/[\\|<`]/g, (character) => `\\x${character.charCodeAt(0).toString(16)}`);
  return `\`${safe || " "}\``;
}

const markdownUrl = (url: string): string =>
  url.replace(/[^\w\-./:~%]/gu, (character) => Buffer.from(character).toString("hex").replace(/../g, "%$&"));

function row(change: InputChange): string {
  const { input, before, after, compare } = change;
  const declared = newDeclaration(change);
  const cells = [
    markdownCode(input),
    before ? markdownCode(describeState(before)) : "new",
    after ? markdownCode(describeState(after)) + (declared ? ` from ${markdownCode(declared)}` : "") : "removed",
    compare ? `[compare](${markdownUrl(compare)})` : "",
  ];
  return `| ${cells.join(" | ")} |`;
}

function fenced(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = "`".repeat(longestRun + 1);
  return `${fence}\n${text}\n${fence}`;
}

/** GitHub refuses a body of more than 65,536 characters. */
const longestBody = 65_000;

function cutTo(room: number, text: string): string {
  if (text.length <= room) return text;
  const kept = text.slice(0, text.lastIndexOf("\n", room) + 1);
  return `${kept}… and ${text.slice(kept.length).split("\n").length} more lines`;
}

/** A pull-request body. `preview` is plain text. */
export function renderMarkdown({ changes, failures }: InputsPlan, preview?: string): string {
  const table = ["| Input | From | To | Commits |", "|---|---|---|---|", ...outermostRemovals(changes).map(row)];
  const failed = failures.map(({ input, error }) => `- ${markdownCode(input)}: ${markdownCode(error.message)}`);
  const summary = [
    "## Flake input updates",
    changes.length > 0 ? table.join("\n") : "No input changed.",
    ...(failed.length > 0 ? ["### Not updated", failed.join("\n")] : []),
  ].join("\n\n");
  if (!preview) return summary;
  return [summary, "### Effect on hosts and homes", fenced(cutTo(longestBody - summary.length, preview))].join("\n\n");
}
