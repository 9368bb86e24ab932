// Runs in the evaluation worker: reads another flake's template.
import { DendraError } from "../failsafe/error.ts";
import { parseSelectionPath } from "../flake/evaluation/attribute-path.ts";
import type { TaskContext } from "../flake/evaluation/task-context.ts";
import { Attrs, coerceToPath, forceText, select, selectOptional } from "../lang/values/index.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";
import { childPath } from "../store/source-tree.ts";
import { unknownChoice } from "./names.ts";

export interface FlakeTemplate {
  /** The content is a byte string. */
  files: { path: string; content: string }[];
  links: { path: string; target: string }[];
  welcomeText?: string;
}

const limits = { entries: 20_000, bytes: 256 * 2 ** 20 };

/** Looks where `nix flake init` looks. */
function findTemplate({ flake }: TaskContext, fragment: string): Attrs {
  const path = parseSelectionPath(toByteString(fragment));
  const candidates = path.length > 0 ? [["templates", ...path], path] : [["templates", "default"], ["defaultTemplate"]];
  for (const candidate of candidates) {
    const found = selectOptional(flake.outputs, ...candidate);
    if (found instanceof Attrs && found.get("path") !== undefined) return found;
  }
  const offered = selectOptional(flake.outputs, "templates");
  const names = offered instanceof Attrs ? offered.names().map(fromByteString) : [];
  throw unknownChoice("unknown-template", "template", fragment || "default", names);
}

export function readTemplate(context: TaskContext, fragment: string): FlakeTemplate {
  const found = findTemplate(context, fragment);
  const root = context.evaluator.files.resolve(coerceToPath(select(found, "path"))).slice(1);
  if (context.files.kindOf(root) !== "directory") {
    throw new DendraError("bad-template", `the template's path, ${context.displayPath(`/${root}`)}, is not a folder`);
  }
  const welcome = selectOptional(found, "welcomeText");
  const template: FlakeTemplate = {
    files: [],
    links: [],
    welcomeText: welcome ? fromByteString(forceText(welcome)) : undefined,
  };
  const folders = [""];
  let [entries, bytes] = [0, 0];
  for (const folder of folders) {
    for (const [name, kind] of context.files.readDirectory(folder ? `${root}/${folder}` : root)) {
      // A repository's own folder would bring hooks and configuration, which git runs.
      if (name.toLowerCase() === ".git") continue;
      const inner = childPath(folder, name);
      const [path, source] = [fromByteString(inner), `${root}/${inner}`];
      if (kind === "directory") folders.push(inner);
      else if (kind === "symlink")
        template.links.push({ path, target: fromByteString(context.files.readLink(source)) });
      else {
        const content = context.files.readFile(source);
        bytes += content.length;
        template.files.push({ path, content: content.toString("latin1") });
      }
      if (++entries > limits.entries || bytes > limits.bytes) {
        throw new DendraError("too-large", "the template has more than 20,000 files or 256 MiB", {
          hint: "Check that its `path` names the right folder.",
        });
      }
    }
  }
  return template;
}
