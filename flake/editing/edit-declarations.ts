import { readDeclarations } from "../declarations.ts";
import type { NixFile } from "../nix-file.ts";
import type { PlannedFile } from "../plan.ts";
import type { RootFlake } from "../root-flake.ts";
import { DeclaringModules } from "./declaring-modules.ts";
import { addFormal, refuseIfUsed, removeFormal } from "./formals.ts";
import { editGenerated } from "./generated.ts";
import { editHandWritten, isGenerated, pinnedFrom } from "./hand-written.ts";
import type { InputEdit } from "./input-edit.ts";

const removedInput = (edit: InputEdit): string | undefined =>
  edit.kind === "remove" && edit.path.length === 1 ? edit.path[0] : undefined;

function editFlakeFile(file: NixFile, edit: InputEdit): NixFile {
  const edited = editHandWritten(file, ["inputs"], edit);
  if (edit.kind === "add") return addFormal(edited, edit.name);
  const removed = removedInput(edit);
  return removed === undefined ? edited : removeFormal(edited, removed);
}

function modulesOf(root: RootFlake): DeclaringModules | undefined {
  // The header can be changed or turned off, so the input counts as a sign too.
  if (!isGenerated(root.file) && !root.declarations.inputs.has("flake-file")) return undefined;
  const modules = new DeclaringModules(root);
  return isGenerated(root.file) || modules.files.length > 0 ? modules : undefined;
}

/** The flake with `edits` made in memory, and the files that they change. */
export function editDeclarations(root: RootFlake, edits: InputEdit[]): { edited: RootFlake; files: PlannedFile[] } {
  if (edits.length === 0) return { edited: root, files: [] };
  for (const name of edits.flatMap((edit) => removedInput(edit) ?? [])) refuseIfUsed(root.file, name);
  const modules = modulesOf(root);
  for (const edit of edits) modules?.edit(edit);
  const file = edits.reduce(modules ? editGenerated : editFlakeFile, root.file);
  const files = [file, ...(modules?.files ?? [])]
    .map((changed) => ({ path: changed.name, before: changed.saved, after: changed.toBytes() }))
    .filter(({ before, after }) => !before?.equals(after));
  return { edited: { ...root, file, declarations: readDeclarations(file, root.source.directory) }, files };
}

/** The reference that `pin` noted beside an input. */
export function referenceBeforePin(root: RootFlake, name: string): string | undefined {
  const places = modulesOf(root)?.defining([name]) ?? [{ source: root, base: ["inputs"] }];
  return places.map(({ source, base }) => pinnedFrom(source.file, [...base, name])).find(Boolean);
}
