import type { Datum, Definition, Explanation } from "../../../modules/results.ts";
import { showDatum } from "../../../modules/show-datum.ts";
import { type Palette, printable } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { counted, fill, indent, inline, paragraphs, placeText, problemText, section } from "./text.ts";

export interface ExplanationLayout {
  palette: Palette;
  width: number;
  /** Fold nothing. */
  all?: boolean;
}

const priorityNames = new Map([
  [10, "mkVMOverride"],
  [50, "mkForce"],
  [60, "mkImageMediaOverride"],
  [1000, "mkDefault"],
  [1500, "mkOptionDefault"],
]);
const orderNames = new Map([
  [500, "mkBefore"],
  [1500, "mkAfter"],
]);
const most = { valueLines: 24, definitionLines: 8, ofInputs: 6 };

function valueText(datum: Datum, lines: number, { palette, width, all }: ExplanationLayout): string {
  const whole = printable(showDatum(datum, { width })).split("\n");
  if (all || whole.length <= lines + 2) return whole.join("\n");
  return [
    ...whole.slice(0, lines),
    palette.dim(`  … ${counted(whole.length - lines - 1, "more line")}`),
    whole.at(-1),
  ].join("\n");
}

function rankText({ priority, order, isDefault }: Definition): string {
  const name = isDefault ? "the default" : priorityNames.get(priority);
  const ordering = order === undefined ? "" : `, ${orderNames.get(order) ?? `mkOrder ${order}`}`;
  return `priority ${priority}${name ? ` (${name})` : ""}${ordering}`;
}

const isFile = (step: string): boolean => step.includes("/") || step.endsWith(".nix");

/** An aspect stands for the file that it is written in, and the definition's own file is shown already. */
function chainText({ via, file }: Definition): string {
  const steps = via.filter(
    (step, index) => !isFile(step) || (step !== file && (index === 0 || isFile(via[index - 1]))),
  );
  return steps.map(inline).join(" → ");
}

function definitionText(definition: Definition, withValue: boolean, layout: ExplanationLayout): string {
  const { palette } = layout;
  const { value, condition, overriddenAt, error, own, status } = definition;
  const place = own ? palette.cyan(placeText(definition)) : placeText(definition);
  const chain = chainText(definition);
  const details = [
    withValue && value !== undefined && valueText(value, most.definitionLines, { ...layout, width: layout.width - 4 }),
    error && problemText(error, palette),
    status === "disabled" && condition && palette.dim(`mkIf ${inline(condition)}`),
    overriddenAt && palette.dim(`all of ${inline(overriddenAt)} is overridden`),
    chain && palette.dim(`via ${chain}`),
  ];
  return [
    `${place}  ${palette.dim(rankText(definition))}`,
    ...details.flatMap((detail) => (detail ? [indent(detail)] : [])),
  ].join("\n");
}

function definitionsText(definitions: readonly Definition[], withValues: boolean, layout: ExplanationLayout): string {
  const ofInputs = definitions.filter(({ own }) => !own);
  const folded = !layout.all && ofInputs.length > most.ofInputs;
  const shown = folded ? definitions.filter(({ own }) => own) : definitions;
  const note = folded
    ? [layout.palette.dim(`${shown.length > 0 ? "and " : ""}${ofInputs.length} in inputs; --all lists them`)]
    : [];
  return [...shown.map((definition) => definitionText(definition, withValues, layout)), ...note].join("\n");
}

function itemsText({ items = [] }: Explanation, { palette, all, width }: ExplanationLayout): string {
  const isOwn = ({ file }: { file: string }): boolean => !/^[«/<]/.test(file);
  const folded = !all && items.length > most.valueLines;
  const shown = folded ? items.filter(isOwn) : items;
  const rows = shown.map((item) => [
    inline(showDatum(item.value, { oneLine: Math.floor(width / 2) })),
    isOwn(item) ? palette.cyan(placeText(item)) : placeText(item),
  ]);
  const note =
    shown.length < items.length &&
    palette.dim(`${shown.length > 0 ? "and " : ""}${items.length - shown.length} from inputs; --all lists them`);
  return [renderTable(rows), note].filter(Boolean).join("\n");
}

function headline({ option, value, error, members }: Explanation, layout: ExplanationLayout): string {
  const { palette } = layout;
  const name = palette.bold(inline(option));
  if (members)
    return `${name} is a group of options\n${indent(fill(members.map(inline), layout.width - 2).join("\n"))}`;
  if (!error) return `${name} = ${valueText(value, most.valueLines, layout)}`;
  const hint = error.hint ? `\n${palette.cyan("hint:")} ${printable(error.hint)}` : "";
  if (error.code === "needs-input")
    return `${name} ${palette.yellow("is not known")}: ${inline(error.message)}${indent(hint)}`;
  return `${name} ${palette.red("has no value")}\n${indent(printable(error.message.trim()) + hint)}`;
}

function facts(
  { type, default: preset, declarations, within, description }: Explanation,
  layout: ExplanationLayout,
): string {
  const { palette, width } = layout;
  const rows: [string, string | undefined][] = [
    ["Type", type && fill(inline(type).split(" "), width - 12).join("\n")],
    [
      "Default",
      preset === undefined ? undefined : valueText(preset, most.definitionLines, { ...layout, width: width - 12 }),
    ],
    ["Part of", within && inline(within)],
    [
      "Declared",
      declarations
        .slice(0, layout.all ? undefined : 3)
        .map(placeText)
        .join("\n"),
    ],
  ];
  const table = rows.flatMap(([label, text]) =>
    text ? text.split("\n").map((line, index) => [index === 0 ? palette.dim(label) : "", line]) : [],
  );
  return indent(paragraphs(renderTable(table), description && printable(description)));
}

export function renderExplanation(explanation: Explanation, layout: ExplanationLayout): string {
  const { palette } = layout;
  const { definitions, items, targetError, target, members } = explanation;
  // Many modules of an input give a list nothing, without an `mkIf`.
  const listed = definitions.filter(
    ({ own, value, isDefault }) =>
      layout.all || own || isDefault || !items?.length || !Array.isArray(value) || value.length > 0,
  );
  const group = (title: string, status: Definition["status"], withValues = true): string =>
    section(
      title,
      definitionsText(
        listed.filter((each) => each.status === status),
        withValues,
        layout,
      ),
      palette,
    );
  return paragraphs(
    headline(explanation, layout),
    facts(explanation, layout),
    section("Items", itemsText(explanation, layout), palette),
    group(members ? "Set in your files" : "Used", "used", !items?.length),
    group("Overridden", "overridden"),
    group("Disabled by mkIf", "disabled"),
    definitions.length === 0 &&
      !members &&
      (explanation.library === "builtin" ? "None of your files defines it." : "Nothing defines it."),
    targetError &&
      `${inline(target.name)} as a whole does not evaluate; \`dendra check\` says more.\n${indent(problemText(targetError, palette))}`,
  );
}
