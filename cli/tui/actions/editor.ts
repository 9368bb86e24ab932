import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { DendraError } from "../../../failsafe/error.ts";
import { findProgram } from "../../../failsafe/program.ts";
import { showPlace } from "../../../modules/place.ts";
import type { Place } from "../../../modules/results.ts";
import { quoteWords, splitWords } from "../../../profiles/machines/shell-words.ts";
import { whyNotLocal } from "../bindings.ts";
import { Picker } from "../dialogs/picker.ts";
import type { Model } from "../model.ts";
import { commandText } from "../screen/bars.ts";

const takesGoto = /^(code|code-insiders|codium|cursor)$/;
const takesSuffix = /^(hx|helix|subl|zed|zeditor)$/;

/** The words that open `path` at `line`. Most editors take `+LINE`. */
export function editorCommand(editor: string, path: string, line: number | null): string[] {
  const words = splitWords(editor);
  if (!words?.length)
    throw new DendraError("usage", `the editor '${editor}' is not a command`, { hint: "Correct $VISUAL or $EDITOR." });
  const program = basename(words[0]);
  if (line === null) return [...words, path];
  if (takesGoto.test(program)) return [...words, "--goto", `${path}:${line}`];
  return takesSuffix.test(program) ? [...words, `${path}:${line}`] : [...words, `+${line}`, path];
}

const preferredEditor = (): string | undefined =>
  process.env.VISUAL || process.env.EDITOR || ["nano", "vi"].find(findProgram);

/** Those in the user's own files, each once. */
function editable({ location }: Model, places: readonly Place[]): Place[] {
  const own = places.filter(({ file }) => !isAbsolute(file) && existsSync(join(location?.folder ?? "", file)));
  return [...new Map(own.map((place) => [showPlace(place), place])).values()];
}

export function whyNotEditable(model: Model, places: readonly Place[]): string | undefined {
  if (!preferredEditor()) return "Set $EDITOR to the editor that you use.";
  return whyNotLocal(model) ?? (editable(model, places).length > 0 ? undefined : "It is not in one of your files.");
}

function runEditor([program, ...args]: string[], cwd: string): Promise<number | null> {
  return new Promise((resolve, reject) => {
    const fail = (cause: Error): void =>
      reject(
        new DendraError("cannot-run", `cannot run the editor '${program}'`, {
          cause,
          hint: "Correct $VISUAL or $EDITOR.",
        }),
      );
    spawn(program, args, { cwd, stdio: "inherit" }).on("error", fail).on("exit", resolve);
  });
}

/** Opens a place in the user's editor. Of several, the user chooses. */
export async function editPlaces(model: Model, places: readonly Place[]): Promise<void> {
  const own = editable(model, places);
  const choices = own.map(showPlace);
  const [choice] = choices.length > 1 ? ((await model.open(new Picker({ title: "Edit", choices }))) ?? []) : choices;
  const [folder, place] = [model.location?.folder, own[choices.indexOf(choice)]];
  if (!folder || !place) return;
  const words = editorCommand(preferredEditor() ?? "", join(folder, place.file), place.line);
  const command = commandText(quoteWords(words));
  model.record(command);
  const status = await model.host.lend(() => runEditor(words, folder));
  model.tell(status === 0 ? command : `The editor ended with ${status === null ? "a signal" : `status ${status}`}.`);
}
