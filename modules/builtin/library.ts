// The built-in library: `lib`, flake-parts, import-tree and the functions that make hosts and homes, in TypeScript.
// It never guesses. What only an absent input knows fails, when used, with `NeedsInput`.

import type { BuiltinLibrary } from "../../flake/evaluation/task-context.ts";
import type { Evaluator } from "../../lang/evaluator.ts";
import { Attrs, force, forceText, type Lazy, NeedsInput, select } from "../../lang/values/index.ts";
import { toByteString } from "../../store/bytes.ts";
import { sourceAttributes } from "./flake-parts/outputs.ts";
import { createLib } from "./lib/index.ts";
import { needs, set } from "./natives.ts";
import { openSet } from "./open-set.ts";
import { Runtime } from "./runtime.ts";
import { sourceImports, systemsImports } from "./source-imports.ts";
import { outputsOfKnown, recognise } from "./stand-ins.ts";

function asFlake(name: string, outputs: Attrs, locked: Attrs | undefined): Attrs {
  const sourceInfo = locked ?? set({ outPath: needs(name, `the source of ${name}`) });
  const flake = outputs
    .update(sourceInfo)
    .update(set({ _type: "flake", outputs, sourceInfo, inputs: needs(name, `${name}.inputs`) }));
  const unknown = (output: string): NeedsInput | undefined =>
    locked && sourceAttributes.has(output) ? undefined : new NeedsInput(name, `${name}.${output}`);
  return openSet(flake, { unknown });
}

export function createBuiltinLibrary(evaluator: Evaluator): BuiltinLibrary {
  const runtime = new Runtime(evaluator);
  const lib = createLib(runtime);
  const outputsOf = outputsOfKnown({ runtime, lib });
  const imports = new Map<string, Lazy>();
  evaluator.hooks.importInstead = (path) => {
    const value = imports.get(path.replace(/\/default\.nix$/, ""));
    return value === undefined ? undefined : force(value);
  };
  return {
    get lib() {
      return force(lib);
    },
    standIn({ name, reference = {}, sourceInfo, isFlake }) {
      const known = recognise(name, reference);
      if (sourceInfo) {
        const root = forceText(select(sourceInfo, "outPath"));
        const files = known ? sourceImports({ runtime, lib }, known) : systemsImports(reference);
        for (const [path, value] of Object.entries(files)) imports.set(root + path, value);
      }
      if (!isFlake) return undefined;
      if (known) return asFlake(toByteString(name), outputsOf[known](), sourceInfo);
      return reference.owner === "nix-systems" ? asFlake(toByteString(name), Attrs.empty, sourceInfo) : undefined;
    },
  };
}
