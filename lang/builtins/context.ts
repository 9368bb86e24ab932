// Reading and changing what a string refers to.

import { storePathOf } from "../../store/store-path.ts";
import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { Attrs } from "../values/attrs.ts";
import { coerceToString } from "../values/coerce.ts";
import { ContextBuilder, type ContextElement, type Dependency, parseContextElement } from "../values/context.ts";
import { forceAttrs, forceBool, forceList, forcePlainString, forceString } from "../values/expect.ts";
import { ContextString, type Lazy, type NixString } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

function getContext(value: Lazy): Attrs {
  const context = new ContextBuilder();
  context.take(forceString(value));
  const byPath = new Map<string, { path?: true; allOutputs?: true; outputs?: string[] }>();
  for (const dependency of context.elements().map(parseContextElement)) {
    const uses = byPath.get(dependency.path) ?? {};
    if (dependency.kind === "output") uses.outputs = [...(uses.outputs ?? []), dependency.output].sort();
    else uses[dependency.kind === "source" ? "path" : "allOutputs"] = true;
    byPath.set(dependency.path, uses);
  }
  return Attrs.from([...byPath].map(([path, uses]) => [path, Attrs.of(uses)]));
}

function appendContext(value: Lazy, added: Lazy): NixString {
  const context = new ContextBuilder();
  const text = context.take(forceString(value));
  for (const [path, item] of forceAttrs(added).entries()) {
    if (storePathOf(path) !== path) throw new NixError("eval", `context key '${path}' is not a store path`);
    const uses = forceAttrs(item);
    const flag = (name: string): boolean => uses.has(name) && forceBool(uses.get(name) as Lazy);
    const addDerivation = (what: string, element: ContextElement): void => {
      if (path.endsWith(".drv")) context.add(element);
      else
        throw new NixError("eval", `tried to add ${what} context of ${path}, which is not a derivation, to a string`);
    };
    if (flag("path")) context.add(path);
    if (flag("allOutputs")) addDerivation("all-outputs", `=${path}`);
    for (const output of uses.has("outputs") ? forceList(uses.get("outputs") as Lazy) : []) {
      addDerivation("derivation output", `!${forcePlainString(output)}!${path}`);
    }
  }
  return context.attach(text);
}

function closureOf(dependency: Dependency): ContextElement {
  if (dependency.kind === "output") {
    const subject = `not on a derivation output such as '${dependency.output}'`;
    throw new NixError("eval", `\`addDrvOutputDependencies\` can only act on derivations, ${subject}`);
  }
  if (!dependency.path.endsWith(".drv")) throw new NixError("eval", `path '${dependency.path}' is not a derivation`);
  return `=${dependency.path}`;
}

export function contextBuiltins({ files }: Evaluator): BuiltinTable {
  function takeApart(value: Lazy): [text: string, elements: ContextElement[]] {
    const context = new ContextBuilder();
    return [coerceToString(value, context, files), context.elements()];
  }

  return {
    getContext,
    appendContext,
    hasContext: (value) => forceString(value) instanceof ContextString,
    unsafeDiscardStringContext: (value) => coerceToString(value, new ContextBuilder(), files),
    unsafeDiscardOutputDependency: (value) => {
      const [text, elements] = takeApart(value);
      const weakened = elements.map((element) => element.replace(/^=/, ""));
      return weakened.length === 0 ? text : new ContextString(text, weakened);
    },
    addDrvOutputDependencies: (value) => {
      const [text, elements] = takeApart(value);
      if (elements.length === 1) return new ContextString(text, closureOf(parseContextElement(elements[0])));
      throw new NixError(
        "eval",
        `context of string '${text}' must have exactly one element, but has ${elements.length}`,
      );
    },
  };
}
