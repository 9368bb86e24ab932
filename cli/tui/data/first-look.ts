import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../../failsafe/decode-text.ts";
import { toDiagnostic } from "../../../failsafe/error.ts";
import type { FlakeOptions } from "../../../flake/options.ts";
import { type FlakeLocation, locateFlake } from "../../../flake/root-flake.ts";
import { type InputEntry, inputTree } from "../../../lock/input-tree.ts";
import { parseLock } from "../../../lock/parse.ts";

/** Undefined outside a flake. A `--flake` that names none is an error. */
export function findFlake(options: FlakeOptions): FlakeLocation | undefined {
  try {
    return locateFlake(options);
  } catch (error) {
    if (options.flake === undefined && toDiagnostic(error).code === "no-flake") return undefined;
    throw error;
  }
}

/** The inputs as flake.lock has them. Whatever is wrong with that file is told once the flake is read properly. */
export function savedInputs(location: FlakeLocation | undefined): InputEntry[] | undefined {
  const file = location?.folder && join(location.folder, "flake.lock");
  try {
    return file && statSync(file).isFile() ? inputTree(parseLock(decodeText(readFileSync(file)).text)) : undefined;
  } catch {
    return undefined;
  }
}
