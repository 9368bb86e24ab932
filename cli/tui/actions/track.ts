import { patchesOf } from "../../../flake/plan-patches.ts";
import { applyFixes } from "../../../modules/inspect.ts";
import { WorkTree } from "../../../modules/work-tree.ts";
import { counted, inline, paragraphs } from "../../commands/inspect/text.ts";
import { renderPatch } from "../../render-patch.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";

export async function track(job: Job, paths: string[]): Promise<string> {
  const { model, options } = job;
  job.runsProgram("git", "add", "--intent-to-add", "--", ...paths);
  // Whatever else a module needs tracked is usually a secret, and stays off the screen.
  const [code, others] = [true, false].map((isCode) => paths.filter((path) => path.endsWith(".nix") === isCode));
  const files = code.map((path) => ({ path, after: Buffer.from(WorkTree.of(options)?.read(path) ?? "") }));
  const patches = (await patchesOf({ files })).map(({ patch }) => renderPatch(patch, theme));
  const what = paths.length === 1 ? paths[0] : counted(paths.length, "file");
  const changes = paragraphs(...patches, others.map((path) => theme.green(`+ ${inline(path)}`)).join("\n"));
  await job.review("What Nix will then see", changes, `Track ${what}?`);
  await applyFixes(
    await model.answers.sessions.builtin.get(),
    paths.map((path) => ({ kind: "track", path })),
  );
  model.refresh();
  return `Git now tracks ${what}.`;
}
