// What a file of a host or home will hold, as far as evaluation knows.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import { contextElements, parseContextElement } from "../../lang/values/context.ts";
import { isDerivation } from "../../lang/values/expect.ts";
import { ContextString, type Value } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { sha256Hex } from "../../store/hash.ts";
import { toDatum } from "../provenance/datum.ts";
import { pathOf } from "../provenance/module-node.ts";
import { fieldAt, optional, textAt } from "../provenance/probe.ts";
import type { SnapshotFile } from "../results.ts";

const mostBytes = 2 ** 20;
const mostFolderEntries = 500;
/** A build with more text inputs gathers other files, as the folder of systemd units does. */
const mostRecipeInputs = 4;

function readFile(context: TaskContext, path: string): SnapshotFile {
  const bytes = context.files.readFile(path.slice(1));
  const isText = bytes.length <= mostBytes && !bytes.includes(0);
  return isText
    ? { text: bytes.toString() }
    : { text: `binary data, ${bytes.length} bytes, sha256 ${sha256Hex(bytes.toString("latin1"))}\n` };
}

/** The files at `path`, by their names below it; "" for the path itself. Undefined unless they are a source's. */
function readSource(context: TaskContext, path: string): Map<string, SnapshotFile> | undefined {
  const found = new Map<string, SnapshotFile>();
  const visit = (below: string): boolean => {
    const kind = context.files.kindOf(`${path}${below}`.slice(1));
    if (kind === "directory")
      return context.files.readDirectory(`${path}${below}`.slice(1)).every(([name]) => visit(`${below}/${name}`));
    if (kind === "symlink")
      found.set(fromByteString(below), { source: fromByteString(context.files.readLink(`${path}${below}`.slice(1))) });
    else if (kind === "regular" || kind === "executable")
      found.set(fromByteString(below), readFile(context, path + below));
    return kind !== undefined && found.size <= mostFolderEntries;
  };
  return optional(context, () => visit("")) ? found : undefined;
}

/** The texts that nixpkgs' `writeText` puts in the derivations that a string names. */
function textsNamedIn({ evaluator }: TaskContext, script: Value | undefined): string[] {
  if (!(script instanceof ContextString)) return [];
  const texts = contextElements(script.context).flatMap((element) => {
    const object = evaluator.store.get(parseContextElement(element).path);
    if (object?.kind !== "derivation") return object?.kind === "text" ? [fromByteString(object.contents)] : [];
    const json = object.env.get("__json");
    const text: unknown =
      json === undefined ? fromByteString(object.env.get("text") ?? "") : JSON.parse(fromByteString(json)).text;
    return typeof text === "string" && text !== "" ? [text] : [];
  });
  // Store paths sort by hash, which would shuffle the texts whenever one changes.
  return texts.length <= mostRecipeInputs ? texts.sort((a, b) => a.length - b.length) : [];
}

/** For `pkgs.formats`, the settings that are converted. For `runCommand`, its script and the texts that it reads. */
function recipeOf(context: TaskContext, derivation: Attrs): string | undefined {
  const settings = fieldAt(derivation, "value");
  const json = textAt(settings);
  if (settings !== undefined) {
    const data = json === undefined ? toDatum(context, settings) : parsedOrText(fromByteString(json));
    return `${typeof data === "string" ? data : JSON.stringify(data, null, 2)}\n`;
  }
  const script = fieldAt(derivation, "buildCommand");
  const inputs = textsNamedIn(context, script);
  return inputs.length > 0 ? [...inputs, fromByteString(textAt(script) ?? "")].join("\n") : undefined;
}

function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The file or files that an entry of `environment.etc` or `home.file` gives, by their names below its target. */
export function contentsOf(context: TaskContext, entry: Attrs): Map<string, SnapshotFile> {
  const one = (file: SnapshotFile): Map<string, SnapshotFile> => new Map([["", file]]);
  const text = textAt(entry, "text");
  if (text !== undefined) return one({ text: fromByteString(text) });
  const source = fieldAt(entry, "source") ?? null;
  if (isDerivation(source)) {
    const written = textAt(source, "destination") ? undefined : textAt(source, "text");
    if (written !== undefined) return one({ text: fromByteString(written) });
    return one({ source: fromByteString(pathOf(source) ?? ""), recipe: recipeOf(context, source) });
  }
  const path = pathOf(source) ?? "";
  // An input's folder, such as nixpkgs in the registry, is not fetched and listed for this.
  const isCopy = context.evaluator.store.has(path) || context.relativePath(path) !== undefined;
  return (isCopy && readSource(context, path)) || one({ source: fromByteString(path) });
}
