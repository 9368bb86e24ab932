import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Binding, keyLabel } from "../../../cli/tui/bindings.ts";
import { globalBindings } from "../../../cli/tui/global-bindings.ts";
import { views } from "../../../cli/tui/views/all.ts";
import { viewNames } from "../../../cli/tui/views/view.ts";
import { welcomeBindings } from "../../../cli/tui/views/welcome.ts";

const groups: [string, readonly Binding[]][] = [
  ["Everywhere", globalBindings],
  ...views.map(({ name, bindings }): [string, readonly Binding[]] => [name, bindings]),
  ["Outside a flake", welcomeBindings],
];

test("every view has its tab", () => {
  expect(views.map(({ name }) => name)).toEqual(viewNames);
});

test.each(groups.slice(1))("no key has two meanings in %s", (_, bindings) => {
  const keys = [...bindings, ...globalBindings].flatMap((binding) => binding.keys);
  expect(keys.filter((key, index) => keys.indexOf(key) !== index)).toEqual([]);
});

function tableOf(bindings: readonly Binding[]): string {
  const code = (text: string): string => `\`${text.replaceAll("|", "\\|")}\``;
  const hasCommands = bindings.some(({ command }) => command);
  const rows = bindings.map(({ keys, help, command }) => [
    keys.map((key) => code(keyLabel(key))).join(" "),
    help,
    command ? code(`dendra ${command}`) : "",
  ]);
  const [heading, ...body] = [["Key", "Does", "Command"], ...rows].map((row) => row.slice(0, hasCommands ? 3 : 2));
  // Aligned, as the formatter leaves a table.
  const widths = heading.map((_, column) => Math.max(...[heading, ...body].map((row) => row[column].length)));
  const table = [heading, widths.map((width) => "-".repeat(width)), ...body];
  return table.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}

test("the manual lists the keys as they are declared (`vitest run --update` rewrites it)", async () => {
  const page = join(import.meta.dirname, "../../../docs/terminal-ui.md");
  let text = readFileSync(page, "utf8");
  for (const [name, bindings] of groups) {
    const block = new RegExp(`(<!-- keys: ${name} -->\n).*?(<!-- /keys -->)`, "s");
    expect(text).toMatch(block);
    text = text.replace(block, (_, start, end) => `${start}${tableOf(bindings)}\n${end}`);
  }
  await expect(text).toMatchFileSnapshot(page);
});
