// From a list of modules to every module they import, each once, in the order that their definitions count.

import { sourceAt } from "../../../lang/syntax/source.ts";
import { deeper } from "../../../lang/values/call.ts";
import {
  Attrs,
  call,
  describeType,
  force,
  forceList,
  forceText,
  isInt,
  isList,
  isString,
  type Lazy,
  lazy,
  type NeedsInput,
  type NixError,
  noPosition,
  type Position,
  previewValue,
  textOf,
  toNixString,
  traced,
  type Value,
} from "../../../lang/values/index.ts";
import { fromByteString } from "../../../store/bytes.ts";
import { actsAsFunction, attrOr, formalsOf, isStringLike, set, unlessMissing } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { mkMerge, tagOf, unknownFile } from "./definitions.ts";
import { fileName, moduleError } from "./errors.ts";

export interface Module {
  readonly key: string;
  readonly file: Lazy;
  /** Where it was imported. */
  readonly position: Position;
  /** The set as its author wrote it. */
  readonly source: Attrs;
  readonly config: Lazy;
  readonly imports: readonly Module[];
}

export interface Collection {
  readonly modules: readonly Module[];
  /** The tree of imports, as `graph` shows it. */
  readonly graph: Lazy;
}

export interface Loading {
  readonly runtime: Runtime;
  readonly class: string | null;
  /** What every module function gets. */
  readonly args: Attrs;
  /** An argument that only `_module.args` can supply. */
  argument(name: string, position: Position): Lazy;
  onMissing(error: NeedsInput, position: Position): void;
}

type Importer = Pick<Module, "key" | "file">;

const structural = ["_class", "_file", "key", "disabledModules", "imports", "freeformType"];
const allowedBesideConfig = [...structural, "options", "config", "meta"];
const notDefinitions = [...structural, "require"];

/** `{ _file = file; imports = [ module ]; }` */
export function locatedModule(file: Lazy, module: Lazy, position: Position = noPosition): Attrs {
  return Attrs.from([
    ["_file", file],
    ["imports", [module], position],
  ]);
}

/** `module`, attributed to the file in which the argument `name` was written. */
export function locatedArgument(args: Attrs, name: string, module: Lazy): Attrs {
  const position = args.positionOf(name);
  return locatedModule(sourceAt(position)?.name ?? unknownFile, module, position);
}

export function collectModules(loading: Loading, list: Lazy): Collection {
  const loader = new Loader(loading);
  const roots = loader.loadAll(list, { key: "", file: unknownFile }, noPosition);
  const { disabled } = loader;
  const modules: Module[] = [];
  const seen = new Set(disabled);
  const enqueue = (module: Module): void => {
    if (!seen.has(module.key)) modules.push(module);
    seen.add(module.key);
  };
  roots.forEach(enqueue);
  for (const module of modules) module.imports.forEach(enqueue);
  const describe = ({ key, file, imports }: Module): Attrs =>
    set({ key, file, disabled: disabled.has(key), imports: lazy(() => imports.map(describe)) });
  return { modules: modules.reverse(), graph: lazy(() => roots.map(describe)) };
}

class Loader {
  readonly disabled = new Set<string>();
  /** A file gives the same module wherever it is imported. Loading it once keeps diamonds from multiplying. */
  private readonly files = new Map<string, Module>();
  private readonly underWay = new Set<Value>();

  constructor(private readonly loading: Loading) {}

  loadAll(list: Lazy, importer: Importer, position: Position): Module[] {
    const attempt = <Item>(work: () => readonly Item[]): readonly Item[] =>
      unlessMissing(work, (error) => {
        this.loading.onMissing(error, position);
        return [];
      });
    try {
      return attempt(() => forceList(list)).flatMap((item, index) =>
        attempt(() => [
          this.load(force(item), { key: `${importer.key}:anon-${index + 1}`, file: importer.file }, position),
        ]),
      );
    } catch (error) {
      throw traced(error, position);
    }
  }

  private load(value: Value, fallback: Importer, position: Position): Module {
    if (value instanceof Attrs || actsAsFunction(value)) return this.enter(value, fallback, position);
    if (!isStringLike(value)) throw notAModule(value, fallback, position);
    const path = fileName(value);
    const known = this.files.get(path);
    if (known) return known;
    const module = this.enter(this.loading.runtime.run("import", value), { key: path, file: path }, position);
    this.files.set(path, module);
    return module;
  }

  private enter(value: Value, fallback: Importer, position: Position): Module {
    if (this.underWay.has(value)) {
      throw moduleError("import-cycle", `a module in ${fileName(fallback.file)} imports itself`, {
        position,
        hint: "Follow the chain of imports and remove one link.",
      });
    }
    this.underWay.add(value);
    try {
      return deeper(() => this.describe(this.instantiate(value, fallback, position), fallback, position));
    } finally {
      this.underWay.delete(value);
    }
  }

  private instantiate(value: Value, fallback: Importer, position: Position): Attrs {
    const { args, argument } = this.loading;
    const supplied = (): Attrs => {
      const formals = formalsOf(value);
      const wanted = formals.filter((_, name) => !args.has(name));
      return args.update(wanted.map((_, name) => argument(name, formals.positionOf(name) || position)));
    };
    const result = actsAsFunction(value) ? call(value, supplied()) : value;
    if (!(result instanceof Attrs)) throw notAModule(result, fallback, position);
    const tag = tagOf(result);
    // Only a module given directly as a set is examined: `{ lib, ... }: lib.mkMerge [ … ]` is fine.
    if (result !== value || tag === undefined || tag === "module") return result;
    if (tag === "if" || tag === "override" || fallback.key === fallback.file) return Attrs.of({ config: result });
    throw notAModule(result, fallback, position);
  }

  private describe(source: Attrs, fallback: Importer, position: Position): Module {
    const [ownKey, ownFile] = [source.get("key"), source.get("_file")];
    const key = ownKey === undefined ? fallback.key : fileName(ownKey);
    const file = ownFile === undefined ? fallback.file : lazy(() => toNixString(ownFile));
    const config = configOf(source, file);
    this.checkClass(source, file, position);
    this.noteDisabled(source);
    const required = source.get("require");
    const listed = attrOr(source, "imports", []);
    const list = required === undefined ? listed : lazy(() => [...forceList(required), ...forceList(listed)]);
    const imports = this.loadAll(list, { key, file }, source.positionOf("imports") || position);
    return { key, file, position, source, config, imports };
  }

  private checkClass(source: Attrs, file: Lazy, position: Position): void {
    const expected = this.loading.class;
    const own = expected === null ? null : force(attrOr(source, "_class", null));
    if (own === null || forceText(own) === expected) return;
    const found = forceText(own);
    throw moduleError(
      "wrong-class",
      `${fileName(file)} is a ${found} module, but is imported among ${expected} modules`,
      {
        position: position || source.positionOf("_class"),
        hint: `Import it where ${found} modules belong, or import its ${expected} counterpart here.`,
        data: { expected, found, module: fromByteString(fileName(file)) },
      },
    );
  }

  private noteDisabled(source: Attrs): void {
    const ignore = (): void => {};
    const list = source.get("disabledModules");
    if (list === undefined) return;
    // A module of an absent input is not loaded in the first place.
    for (const item of unlessMissing(
      () => forceList(list),
      () => [],
    )) {
      unlessMissing(
        () => void this.disabled.add(this.keyOf(force(item), source.positionOf("disabledModules"))),
        ignore,
      );
    }
  }

  private keyOf(item: Value, position: Position): string {
    if (isString(item) && !textOf(item).startsWith("/")) {
      return `${fileName(attrOr(this.loading.args, "modulesPath", ""))}/${textOf(item)}`;
    }
    const ownKey = item instanceof Attrs ? item.get("key") : undefined;
    const keys = new Set(
      [...(isStringLike(item) || isInt(item) ? [item] : []), ...(ownKey === undefined ? [] : [ownKey])].map(fileName),
    );
    if (keys.size === 1) return [...keys][0];
    const problem = keys.size === 0 ? "has no key" : `stands for both ${[...keys].join(" and ")}`;
    throw moduleError("invalid-module", `an item of disabledModules ${problem}`, {
      position,
      hint: "List a path, a string relative to modulesPath, or a module with a `key`.",
    });
  }
}

function configOf(source: Attrs, file: Lazy): Lazy {
  const explicit = source.has("config") || source.has("options");
  const stray = explicit ? source.without(allowedBesideConfig).names()[0] : undefined;
  if (stray !== undefined) {
    throw moduleError(
      "invalid-module",
      `a module in ${fileName(file)} sets ${stray} beside \`config\` or \`options\``,
      {
        position: source.positionOf(stray),
        hint: `Move it to config.${stray}.`,
      },
    );
  }
  const parts = [explicit ? attrOr(source, "config", Attrs.empty) : source.without(notDefinitions)];
  if (explicit && source.has("meta")) parts.push(source.filter((_, name) => name === "meta"));
  if (source.has("freeformType")) parts.push(set({ _module: source.filter((_, name) => name === "freeformType") }));
  return parts.length === 1 ? parts[0] : mkMerge(parts);
}

const importHints: Record<string, string> = {
  flake: "Select one of the flake's modules, as in inputs.NAME.nixosModules.default.",
  configuration: "Import the modules that the configuration is made of.",
};

function notAModule(value: Value, { file }: Importer, position: Position): NixError {
  const tag = tagOf(value);
  const found = typeof tag === "string" ? `a value of type "${tag}"` : `${describeType(value)}: ${previewValue(value)}`;
  const hint = typeof tag === "string" && Object.hasOwn(importHints, tag) ? importHints[tag] : undefined;
  return moduleError("invalid-module", `expected a module in ${fileName(file)}, but found ${found}`, {
    position,
    hint: isList(value) ? "Lists of imports do not nest. Join them with ++." : hint,
  });
}
