// The `deferredModule` options that the user declares in their flake modules, at any depth of sets and submodules.
import type { Attrs } from "../../lang/values/attrs.ts";
import { call } from "../../lang/values/call.ts";
import { select } from "../../lang/values/expect.ts";
import { force, lazy } from "../../lang/values/thunk.ts";
import type { Lazy } from "../../lang/values/value.ts";
import type { OptionPath } from "../option-path.ts";
import type { Configuration } from "../provenance/configuration.ts";
import { pathOf, plainFile, unknownFile } from "../provenance/module-node.ts";
import { nestingsOf } from "../provenance/option-types.ts";
import { attrsAt, listAt, optional, tagOf } from "../provenance/probe.ts";

export interface ModuleOption {
  path: OptionPath;
  /** The names on the path that the user chose freely, as under `attrsOf`. */
  keys: OptionPath;
  value: Lazy;
}

/** A path to a module, where null stands for any name. */
type Pattern = (string | null)[];

/** Bounds a submodule type that holds itself. */
const mostNames = 8;
const elsewhere = new Set(["_module", "_freeformOptions", "perSystem"]);

export function moduleOptions(configuration: Configuration): ModuleOption[] {
  const { context } = configuration;
  const isOwn = (option: Attrs): boolean =>
    listAt(option, "declarations").some((file) => {
      const name = plainFile(pathOf(force(file)) ?? "");
      return name === unknownFile || context.relativePath(name) !== undefined;
    });

  const inType = (type: Attrs | undefined, at: Pattern): Pattern[] =>
    nestingsOf(at.length > mostNames ? undefined : type).flatMap((nesting) => {
      if (nesting.kind === "module") return [at];
      if (nesting.kind === "set") return nesting.element === type ? [] : inType(nesting.element, [...at, null]);
      return nesting.kind === "submodule" ? inOptions(call(select(nesting.type, "getSubOptions"), []), at) : [];
    });

  const inOptions = (options: Lazy, at: Pattern): Pattern[] =>
    optional(context, () => {
      const set = attrsAt(options);
      if (set && tagOf(set) === "option") return isOwn(set) ? inType(attrsAt(set, "type"), at) : [];
      return set?.entries().flatMap(([name, inner]) => (elsewhere.has(name) ? [] : inOptions(inner, [...at, name])));
    }) ?? [];

  const matches = ([step, ...rest]: Pattern, found: ModuleOption): ModuleOption[] => {
    if (step === undefined) return optional(context, () => force(found.value) === null) ? [] : [found];
    const names = optional(context, () => attrsAt(found.value)?.names()) ?? [];
    return (step === null ? names : names.filter((name) => name === step)).flatMap((name) =>
      matches(rest, {
        path: [...found.path, name],
        keys: step === null ? [...found.keys, name] : found.keys,
        value: lazy(() => select(found.value, name)),
      }),
    );
  };

  const patterns = inOptions(
    lazy(() => configuration.options),
    [],
  );
  return patterns.flatMap((pattern) => matches(pattern, { path: [], keys: [], value: configuration.config }));
}
