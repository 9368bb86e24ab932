// The facts about absent modules, in the form that an evaluation uses.

import {
  Attrs,
  force,
  forceList,
  forceText,
  isString,
  type Lazy,
  lazy,
  selectOptional,
} from "../../../lang/values/index.ts";
import { forceNumber, needs, set } from "../natives.ts";
import type { OptionPath } from "../system/errors.ts";
import { Merging, mergeFunction } from "../system/merge.ts";
import { mergeEqual } from "../system/merge-rules.ts";
import type { Upstream } from "../system/scope.ts";
import { nullOr } from "../types/choices.ts";
import { listOf } from "../types/containers.ts";
import { optionType } from "../types/option-type.ts";
import { bool, int, separatedString, str } from "../types/simple.ts";
import { type Facts, type Kind, words } from "./facts.ts";
import { platformOf } from "./package-set.ts";

/** NixOS sorts the ports that it opens, and drops repeats. */
function portList(): Attrs {
  const list = listOf(int);
  const merge = mergeFunction((path, definitions) =>
    [...new Set(forceList(new Merging(path, list, definitions).value).map(forceNumber))].sort((a, b) => a - b),
  );
  return list.update(set({ merge }));
}

/** The option takes the name of a system, or a set that has one, and gives the whole platform. */
function platform(): Attrs {
  const systemOf = (given: Lazy): Lazy => {
    const system = isString(force(given)) ? given : (selectOptional(given, "system") ?? null);
    return system !== null && /^\w+-\w+$/.test(forceText(system)) ? system : needs("nixpkgs", "the host's platform");
  };
  return optionType({
    name: "platform",
    description: "string or (attribute set)",
    check: (value) => isString(value) || value instanceof Attrs,
    merge(path, definitions) {
      const systems = definitions.map((definition) => ({ ...definition, value: systemOf(definition.value) }));
      return platformOf(force(mergeEqual(path, systems)));
    },
  });
}

const types: Record<Kind, Lazy> = {
  string: lazy(() => str),
  "nullable-string": lazy(() => nullOr(str)),
  lines: lazy(() => separatedString("\n")),
  boolean: lazy(() => bool),
  ports: lazy(portList),
  platform: lazy(platform),
};

export function upstreamOf(facts: Facts): Upstream {
  const known = Object.entries(facts.options).flatMap(([kind, paths]) =>
    words(paths).map((path) => ({ pattern: path.split("."), type: types[kind as Kind] })),
  );
  const irregular = words(facts.irregular).map((path) => path.split("."));
  const fits = (pattern: OptionPath, path: OptionPath): boolean =>
    pattern.length === path.length && pattern.every((name, index) => name === "*" || name === path[index]);
  return {
    input: facts.input,
    namespaces: new Set(words(facts.namespaces)),
    foreign: new Set(words(facts.foreign)),
    arguments: new Set(words(facts.arguments)),
    isIrregular: (path) => irregular.some((prefix) => fits(prefix, path.slice(0, prefix.length))),
    typeOf: (path) => known.find(({ pattern }) => fits(pattern, path))?.type,
  };
}
