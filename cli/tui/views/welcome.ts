import { inline } from "../../commands/inspect/text.ts";
import { type Binding, whyBusy } from "../bindings.ts";
import { startJob } from "../job.ts";
import { theme } from "../screen/theme.ts";
import type { View, ViewName } from "./view.ts";

export const welcomeBindings: Binding[] = [
  {
    keys: ["i"],
    label: "init",
    help: "Create a repository here",
    command: "init",
    unavailable: whyBusy,
    run: (model) => startJob(model, async (job) => (await import("../actions/scaffold.ts")).init(job)),
  },
];

/** Outside a flake, it stands in for each view that needs one. */
export function welcomeView(name: ViewName): View<never> {
  return {
    name,
    bindings: welcomeBindings,
    list: ({ options }) => ({
      title: "No flake here",
      items: [],
      empty: [
        `There is no flake.nix in ${inline(options.cwd ?? ".")} or above it.`,
        `Press ${theme.bold(theme.cyan("i"))} to create a repository for your machines here. It asks a few questions, and shows the files before it writes them.`,
        "To open a flake that is elsewhere, run `dendra --flake DIR`.",
      ].join("\n\n"),
    }),
    key: () => "",
    cells: () => [],
    detail: () => ({ title: "", text: "" }),
    command: () => ["init"],
  };
}
