// Types for patterns, paths and packages, which need the evaluator's regular expressions or store.

import { canonicalPath } from "../../../lang/paths.ts";
import { quoteString } from "../../../lang/syntax/quote.ts";
import {
  type Attrs,
  force,
  forceText,
  isDerivation,
  isString,
  type Lazy,
  NixPath,
  textOf,
  type Value,
} from "../../../lang/values/index.ts";
import { isStorePath, isUnderStorePath, toDerivation } from "../lib/packages.ts";
import { attrOr, isStringLike, set, thrown } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { fileName } from "../system/errors.ts";
import { mergeEqual, mergeOne } from "../system/merge-rules.ts";
import { exactFamily, optionType } from "./option-type.ts";

export function strMatching(runtime: Runtime, given: Lazy): Attrs {
  const pattern = forceText(given);
  return optionType({
    name: `strMatching ${quoteString(pattern)}`,
    description: `string matching the pattern ${pattern}`,
    check: (value) => isString(value) && runtime.run("match", pattern, value) !== null,
    merge: mergeEqual,
    family: exactFamily("strMatching", { pattern }, () => strMatching(runtime, pattern)),
  });
}

export function singleLineStr(runtime: Runtime): Attrs {
  return optionType({
    name: "singleLineStr",
    description: "(optionally newline-terminated) single-line string",
    check: (value) => isString(value) && /^[^\n\r]*\n?$/.test(textOf(value)),
    merge: (path, definitions) => runtime.rewrite(mergeEqual(path, definitions), (text) => text.replace(/\n$/, "")),
  });
}

export function pathWith(runtime: Runtime, settings: Attrs): Attrs {
  const [inStore, absolute] = ["inStore", "absolute"].map((name) => force(attrOr(settings, name, null)));
  if (inStore === true && absolute === false) throw thrown("types.pathWith: a path in the store cannot be relative");
  const check = (value: Value): boolean => {
    // A path value would be copied to the store as soon as it is used.
    if (!(inStore === false ? isString(value) : isStringLike(value))) return false;
    if (inStore !== null && inStore !== isUnderStorePath(runtime, canonicalPath(`/${fileName(value)}`))) return false;
    return absolute === null || absolute === fileName(value).startsWith("/");
  };
  const kind = absolute === null ? "path" : absolute ? "absolute path" : "relative path";
  return optionType({
    name: "path",
    description: inStore === null ? kind : `${kind} ${inStore ? "in" : "not in"} the Nix store`,
    check,
    merge: mergeEqual,
    family: exactFamily("path", { inStore, absolute }, () => pathWith(runtime, set({ inStore, absolute }))),
  });
}

export function packageType(runtime: Runtime): Attrs {
  return optionType({
    name: "package",
    check: (value) => isDerivation(value) || isStorePath(runtime, value),
    merge(path, definitions) {
      const value = force(mergeOne(path, definitions));
      return value instanceof NixPath || typeof value === "string" ? toDerivation(runtime, value) : value;
    },
  });
}
