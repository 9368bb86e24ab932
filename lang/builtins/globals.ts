// The names that every file starts with.

import { toByteString } from "../../store/bytes.ts";
import { storeDir } from "../../store/store-path.ts";
import { derivationBuiltin } from "../derivation/derivation.ts";
import { instantiate } from "../derivation/instantiate.ts";
import type { Evaluator } from "../evaluator.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs } from "../values/expect.ts";
import { lazy } from "../values/thunk.ts";
import { Builtin, type Implementation, type Lazy } from "../values/value.ts";
import { attrsBuiltins } from "./attrs.ts";
import { contextBuiltins } from "./context.ts";
import { controlBuiltins } from "./control.ts";
import { fileBuiltins } from "./files.ts";
import { formatBuiltins } from "./formats.ts";
import { importBuiltins } from "./imports.ts";
import { listBuiltins } from "./lists.ts";
import { numberBuiltins } from "./numbers.ts";
import { stringBuiltins } from "./strings.ts";
import type { BuiltinTable } from "./table.ts";
import { typeBuiltins } from "./types.ts";
import { versionBuiltins } from "./versions.ts";

/** The release whose answers Dendra gives. */
const nixVersion = "2.34.8";

/** Every other builtin is global as `__name`. */
const unprefixed = [
  ...["abort", "baseNameOf", "break", "builtins", "derivation", "derivationStrict", "dirOf", "false", "fromTOML"],
  ...["import", "isNull", "map", "null", "placeholder", "removeAttrs", "scopedImport", "throw", "toString", "true"],
];

const processors: Record<string, string> = { x64: "x86_64", arm64: "aarch64", ia32: "i686", arm: "armv7l" };

export function currentSystem(): string {
  return `${processors[process.arch] ?? process.arch}-${process.platform}`;
}

function builtinFrom(name: string, body: Implementation): Builtin {
  return new Builtin(name, body.length, body, undefined, undefined, body.length === 1 && name !== "tryEval");
}

export function createGlobals(evaluator: Evaluator): Map<string, Lazy> {
  const { pure, searchPath = [], system = currentSystem(), builtins: extras = [] } = evaluator.options;
  const table: BuiltinTable = {
    ...attrsBuiltins,
    ...listBuiltins,
    ...numberBuiltins,
    ...typeBuiltins,
    ...versionBuiltins,
    ...contextBuiltins(evaluator),
    ...controlBuiltins(evaluator),
    ...fileBuiltins(evaluator),
    ...formatBuiltins(evaluator),
    ...importBuiltins(evaluator),
    ...stringBuiltins(evaluator),
    derivationStrict: (attrs) => instantiate(forceAttrs(attrs), evaluator),
  };
  const builtins: Attrs = Attrs.of({
    ...Object.fromEntries(Object.entries(table).map(([name, body]) => [name, builtinFrom(name, body)])),
    ...Object.fromEntries(extras.map(({ builtin }) => [builtin.name, builtin])),
    builtins: lazy(() => builtins),
    derivation: derivationBuiltin(evaluator),
    true: true,
    false: false,
    null: null,
    langVersion: 6,
    nixVersion,
    storeDir: toByteString(storeDir),
    nixPath: searchPath.map(({ prefix, path }) => Attrs.of({ prefix, path })),
    currentSystem: pure ? undefined : system,
    currentTime: pure ? undefined : Math.floor(Date.now() / 1000),
  });
  const plain = new Set([...unprefixed, ...extras.filter(({ global }) => global).map(({ builtin }) => builtin.name)]);
  const globals = new Map(builtins.entries().map(([name, value]) => [plain.has(name) ? name : `__${name}`, value]));
  return globals.set("builtins", builtins);
}
