import { describeReference, isLocked } from "../../../fetch/reference.ts";
import { type InputListing, listInputs } from "../../../flake/inputs/list.ts";
import type { InputEntry } from "../../../lock/input-tree.ts";
import type { Invocation } from "../../invocation.ts";
import { type Palette, printable } from "../../style.ts";
import { renderTree, type TreeItem } from "../../tree.ts";
import { describeState } from "./describe-pin.ts";

function itemOf(entry: InputEntry, palette: Palette): TreeItem {
  const { name, follows, original, locked, flake, duplicateOf, inputs } = entry;
  const { bold, dim, yellow } = palette;
  const details =
    follows !== undefined || !original || !locked
      ? [dim(printable(describeState({ follows })))]
      : [
          printable(describeReference(original)),
          (isLocked(locked) || locked.narHash) && dim(printable(describeState({ locked }))),
          !flake && dim("not a flake"),
          duplicateOf && yellow(`duplicate of ${printable(duplicateOf)}`),
        ];
  return {
    label: [bold(printable(name)), ...details].filter(Boolean).join("  "),
    children: inputs.map((input) => itemOf(input, palette)),
  };
}

function render({ inputs, duplicates, removable }: InputListing, palette: Palette): string {
  if (inputs.length === 0) return "The flake has no inputs.";
  const tree = renderTree(inputs.map((entry) => itemOf(entry, palette)));
  if (duplicates.length === 0) return tree;
  const copies = duplicates.map(({ source, inputs: paths }) => `${printable(source)} is locked ${paths.length} times`);
  return [
    tree,
    "",
    ...copies,
    ...(removable ? ["`dendra inputs follow` writes the follows that remove duplicates."] : []),
  ].join("\n");
}

export async function showInputs(invocation: Invocation): Promise<void> {
  const listing = await listInputs(invocation.options, invocation.args[0]);
  invocation.report(listing, () => render(listing, invocation.palette));
  if (listing.stale.length === 0) return;
  const message = `flake.lock is out of date for ${listing.stale.map(({ input }) => input).join(", ")}`;
  invocation.options.emit?.({ type: "warning", message, hint: "Run `dendra lock`." });
}
