// An evaluator in this thread with the built-in library at hand, for running many small cases quickly.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import { VirtualFiles } from "../../flake/evaluation/virtual-files.ts";
import { describeError } from "../../lang/errors.ts";
import { Evaluator } from "../../lang/evaluator.ts";
import { toJson } from "../../lang/formats/json.ts";
import type { StoreObjects } from "../../lang/store-objects.ts";
import { ContextBuilder, type Lazy, type Value } from "../../lang/values/index.ts";
import { genAttrs } from "../../modules/builtin/lib/attrsets.ts";
import { createBuiltinLibrary } from "../../modules/builtin/library.ts";
import { needs } from "../../modules/builtin/natives.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { storeDir } from "../../store/store-path.ts";
import type { SuiteContext } from "../suite.ts";

const inputNames = [
  "nixpkgs",
  "flake-parts",
  "import-tree",
  "home-manager",
  "nix-darwin",
  "flake-file",
  "flake-utils",
  "absent",
  "agenix",
  "disko",
  "sops-nix",
];

export interface Answer {
  json?: string;
  error?: Diagnostic;
  warnings: string[];
}

/** `import <dendra/lib>` is the library. `import <inputs>` has the stand-ins, and `absent` for an input without one. */
export class LibraryEvaluation {
  private warnings: string[] = [];
  private readonly store: StoreObjects = new Map();
  private readonly evaluator: Evaluator = new Evaluator({
    pure: false,
    store: this.store,
    host: {
      files: new VirtualFiles(this.store, { pure: false, realStoreDir: storeDir }),
      realise() {},
      resolveSearchPath: () => undefined,
      emit: (event) => event.type === "warning" && this.warnings.push(event.message),
    },
    nativeModules: {
      "dendra/lib": () => this.library.lib,
      inputs: () => genAttrs(inputNames, (name) => this.library.standIn({ name, isFlake: true }) ?? needs(name, name)),
    },
  });
  private readonly library = createBuiltinLibrary(this.evaluator);

  evaluate(expression: string, folder: string): Value {
    return this.evaluator.evaluate(toByteString(expression), toByteString(folder));
  }

  answer(compute: () => Lazy): Answer {
    const warnings: string[] = [];
    this.warnings = warnings;
    try {
      return { json: fromByteString(toJson(compute(), new ContextBuilder(), this.evaluator.files)), warnings };
    } catch (error) {
      return { error: toDiagnostic(describeError(error)), warnings };
    }
  }
}

/** A scratch `lib` folder that holds nixpkgs's tests, and whose `default.nix` is `source`. */
export function libWithTests({ inputs, scratch }: SuiteContext, source: string): string {
  const folder = join(scratch, "lib");
  cpSync(join(inputs, "nixpkgs/lib/tests"), join(folder, "tests"), { recursive: true });
  writeFileSync(join(folder, "default.nix"), source);
  return folder;
}
