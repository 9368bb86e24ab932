// Modules for options that were renamed, aliased, merged or removed.

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  type Lazy,
  lazy,
  select,
  selectOptional,
  type Value,
} from "../../../lang/values/index.ts";
import { attrOr, type Fields, forceNames, lambda, later, nest, set, unlessMissing, withPattern } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { mkIf, mkMerge, mkOverride, priorities } from "../system/definitions.ts";
import { moduleError, type OptionPath, showOption } from "../system/errors.ts";
import { raw } from "../types/simple.ts";
import { submodule } from "../types/submodule.ts";
import { attrByPath, getAttrFromPath, recursiveUpdate } from "./attrsets.ts";
import { mkOption, showFiles } from "./options.ts";
import { identity } from "./trivial.ts";

/** A module function that takes `config` and `options`. */
export function moduleOf(body: (config: Lazy, options: Lazy, args: Attrs) => Lazy): Value {
  return lambda((given) => {
    const args = forceAttrs(given);
    return body(attrOr(args, "config", null), attrOr(args, "options", null), args);
  });
}

/** The definitions of `option`, passed through `wrap` to stand for those of another. */
function forwarded(wrap: (definitions: Lazy) => Lazy, option: Lazy, keepsPriority: boolean): Attrs {
  const definitions = lazy(() => {
    const values = forceList(select(option, "definitions"));
    const priority = selectOptional(option, "highestPrio") ?? priorities.normal;
    return keepsPriority ? values.map((value) => mkOverride(priority, value)) : values;
  });
  return mkIf(
    lazy(() => select(option, "isDefined")),
    lazy(() => wrap(mkMerge(definitions))),
  );
}

interface Renaming {
  from: OptionPath;
  to: OptionPath;
  visible: Lazy;
  warn: Lazy;
  use?: Lazy;
  keepsPriority?: boolean;
  condition?: Lazy;
}

function renameModule(library: Library, renaming: Renaming): Value {
  const { from, to, visible, warn, use = identity, keepsPriority = true, condition = true } = renaming;
  return moduleOf((config, options) => {
    const old = lazy(() => getAttrFromPath(options, from));
    const typeOfTarget = (): Lazy =>
      selectOptional(attrByPath(options, to) ?? null, "type") ?? submodule(library, Attrs.empty);
    const alias = mkOption({
      visible,
      description: `Alias of {option}\`${showOption(to)}\`.`,
      type: lazy(() => unlessMissing(typeOfTarget, () => raw)),
      apply: (_own) =>
        call(
          use,
          lazy(() => getAttrFromPath(config, to)),
        ),
    });
    const warnings = lazy(() => {
      if (!forceBool(warn) || !forceBool(select(old, "isDefined"))) return [];
      return [
        `The option ${showOption(from)}, defined in ${showFiles(select(old, "files"))}, is now called ${showOption(to)}.`,
      ];
    });
    const notice = lazy(() => (forceAttrs(options).has("warnings") ? set({ warnings }) : Attrs.empty));
    const moved = forwarded((definitions) => nest(to, definitions), old, keepsPriority);
    return set({ options: nest(from, alias), config: mkIf(condition, mkMerge([notice, moved])) });
  });
}

function removedModule(path: OptionPath, advice: Lazy): Value {
  const fail = (_value: Lazy): never => {
    throw moduleError("removed-option", `the option ${showOption(path)} has been removed`, {
      option: path,
      hint: forceText(advice),
    });
  };
  return moduleOf((_config, options) => {
    const field = (name: string): Value => select(getAttrFromPath(options, path), name);
    const message = (): string =>
      `The option ${showOption(path)}, defined in ${showFiles(field("files"))}, has been removed. ${forceText(advice)}`;
    const assertion = set({ assertion: lazy(() => !forceBool(field("isDefined"))), message: lazy(message) });
    return set({ options: nest(path, mkOption({ visible: false, apply: fail })), config: { assertions: [assertion] } });
  });
}

/** The value of a merged option's source while nobody defines it. Conversion functions compare against this text. */
const unset = "_mkMergedOptionModule";

function mergedModule(sources: readonly OptionPath[], to: OptionPath, convert: Lazy): Value {
  return moduleOf((config, options) => {
    const used = (): OptionPath[] => sources.filter((path) => force(getAttrFromPath(config, path)) !== unset);
    const warning = (path: OptionPath): string =>
      `The option ${showOption(path)}, defined in ${showFiles(select(getAttrFromPath(options, path), "files"))}, ` +
      `has given way to ${showOption(to)}, which has another type.`;
    const declarations = sources.map((path) => nest(path, mkOption({ visible: false, default: unset })));
    const converted = mkMerge(lazy(() => (used().length > 0 ? [later(convert, config)] : [])));
    return set({
      options: declarations.reduce(recursiveUpdate, Attrs.empty),
      config: mkMerge([set({ warnings: lazy(() => used().map(warning)) }), nest(to, converted)]),
    });
  });
}

export function aliasModule(library: Library, from: Lazy, to: Lazy): Value {
  return renameModule(library, { from: forceNames(from), to: forceNames(to), visible: true, warn: false });
}

export function renames(library: Library): Fields {
  const renamed = (oldPath: Lazy, newPath: Lazy, warn: Lazy): Value => {
    const [from, to] = [forceNames(oldPath), forceNames(newPath)];
    const notice = `The option ${showOption(from)} is read, but is now called ${showOption(to)}.`;
    const use = lambda((value) => (forceBool(warn) ? library.runtime.run("trace", notice, value) : value));
    return renameModule(library, { from, to, visible: false, warn, use });
  };
  return {
    doRename: withPattern("doRename", "from to visible warn use withPriority? condition?", (args) =>
      renameModule(library, {
        from: forceNames(select(args, "from")),
        to: forceNames(select(args, "to")),
        visible: attrOr(args, "visible", true),
        warn: attrOr(args, "warn", false),
        use: args.get("use"),
        keepsPriority: forceBool(attrOr(args, "withPriority", true)),
        condition: args.get("condition"),
      }),
    ),
    mkRenamedOptionModule: (from, to) => renamed(from, to, true),
    // Whether this one warns yet depends on the release of nixpkgs, so it stays silent.
    mkRenamedOptionModuleWith: withPattern("mkRenamedOptionModuleWith", "from to sinceRelease", (args) =>
      renamed(select(args, "from"), select(args, "to"), false),
    ),
    mkAliasOptionModule: (from, to) => aliasModule(library, from, to),
    mkRemovedOptionModule: (path, advice) => removedModule(forceNames(path), advice),
    mkMergedOptionModule: (sources, to, convert) =>
      mergedModule(forceList(sources).map(forceNames), forceNames(to), convert),
    mkChangedOptionModule: (from, to, convert) => mergedModule([forceNames(from)], forceNames(to), convert),
    mkAliasDefinitions: (option) => forwarded((definitions) => definitions, option, false),
    mkAliasAndWrapDefinitions: (wrap, option) => forwarded((definitions) => call(wrap, definitions), option, false),
    mkAliasAndWrapDefsWithPriority: (wrap, option) => forwarded((definitions) => call(wrap, definitions), option, true),
    mkDerivedConfig: (option, derive) =>
      mkOverride(
        lazy(() => selectOptional(option, "highestPrio") ?? priorities.normal),
        later(
          derive,
          lazy(() => select(option, "value")),
        ),
      ),
  };
}
