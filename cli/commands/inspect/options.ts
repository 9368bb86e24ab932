import { withSession } from "../../../flake/evaluation/session.ts";
import { listOptions, resolveTarget, searchOptions } from "../../../modules/inspect.ts";
import type { OptionSummary } from "../../../modules/results.ts";
import { showDatum } from "../../../modules/show-datum.ts";
import type { Invocation } from "../../invocation.ts";
import type { Palette } from "../../style.ts";
import { inline, placeText, terminalWidth } from "./text.ts";

const mostMatches = 30;

const cut = (text: string, width: number): string =>
  text.length > width ? `${text.slice(0, width - 1).trimEnd()}…` : text;

function matchText({ option, type, description, setIn }: OptionSummary, { bold, cyan, dim }: Palette): string {
  const width = terminalWidth();
  return [
    `${bold(inline(option))}${type ? `  ${dim(cut(inline(type), Math.max(20, width - option.length - 2)))}` : ""}`,
    ...(description ? [`  ${cut(inline(description), width - 2)}`] : []),
    ...(setIn ? [`  ${cyan(`set in ${setIn.map(placeText).join(", ")}`)}`] : []),
  ].join("\n");
}

function settingText({ option, value = null, setIn = [] }: OptionSummary, { bold, dim }: Palette): string {
  const places = `# ${setIn.map(placeText).join(", ")}`;
  const room = Math.max(40, terminalWidth() - option.length - places.length - 6);
  return `${bold(inline(option))} = ${inline(showDatum(value, { oneLine: room }))};  ${dim(places)}`;
}

export async function runOptions(invocation: Invocation<{ set?: boolean; all?: boolean }>): Promise<void> {
  const [name, ...words] = invocation.args;
  const { set, all, json } = invocation.flags;
  const query = words.join(" ");
  const list = await withSession(invocation.options, async (session) =>
    listOptions(session, await resolveTarget(session, name), { set }),
  );
  const options = searchOptions(list.options, query);
  const shown = query && !set && !all && !json ? options.slice(0, mostMatches) : options;
  const render = set ? settingText : matchText;
  invocation.report({ ...list, options }, () => shown.map((option) => render(option, invocation.palette)).join("\n"));
  if (shown.length < options.length)
    invocation.remark(`and ${options.length - shown.length} more; add a word, or --all`);
  if (options.length === 0 && query)
    invocation.remark(`No option of ${inline(name)}${set ? " that you set" : ""} matches '${inline(query)}'.`);
}
