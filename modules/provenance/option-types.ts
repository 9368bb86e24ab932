// How option types nest, read from `name` and `nestedTypes`.
import type { Attrs } from "../../lang/values/attrs.ts";
import { attrsAt, textAt } from "./probe.ts";

/** How the values of a type hold others. */
export type Nesting =
  | { kind: "submodule"; type: Attrs }
  | { kind: "set" | "list"; element: Attrs | undefined }
  | { kind: "tagged"; tags: Attrs }
  | { kind: "module" };

const setTypes = new Set(["attrsOf", "lazyAttrsOf", "loaOf", "attrsWith"]);
const transparent = ["elemType", "finalType", "left", "right"];
const transparentTypes = new Set(["nullOr", "unique", "uniq", "coercedTo", "either"]);
/** Recursive types, such as JSON's, reach themselves through these wrappers only by mistake. */
const mostWrappers = 32;

/** Every way that a value of `type` can hold others. `either` gives several; a plain type gives none. */
export function nestingsOf(type: Attrs | undefined, depth = 0): Nesting[] {
  const name = textAt(type, "name");
  if (type === undefined || name === undefined || depth > mostWrappers) return [];
  if (name === "submodule") return [{ kind: "submodule", type }];
  if (name === "deferredModule") return [{ kind: "module" }];
  if (name === "anything" || name === "freeform") return [{ kind: "set", element: type }];
  const nested = attrsAt(type, "nestedTypes");
  if (setTypes.has(name)) return [{ kind: "set", element: attrsAt(nested, "elemType") }];
  if (name === "listOf") return [{ kind: "list", element: attrsAt(nested, "elemType") }];
  if (name === "attrTag" && nested) return [{ kind: "tagged", tags: nested }];
  if (!transparentTypes.has(name)) return [];
  return transparent.flatMap((part) => nestingsOf(attrsAt(nested, part), depth + 1));
}

export function elementOfSet(type: Attrs | undefined): Attrs | undefined {
  const set = nestingsOf(type).find((nesting) => nesting.kind === "set");
  return set?.kind === "set" ? set.element : undefined;
}
