import { DendraError } from "../../failsafe/error.ts";
import { formatReference, parseReference, type Reference, sameReference, textOf } from "../../fetch/reference.ts";
import type { InputDeclaration } from "../declarations.ts";
import type { InputEdit } from "./input-edit.ts";

/** Ways to spell `wanted` that keep as much as possible of `url`, which spells `current`. Not all of them are right. */
function spellings(url: string, current: Reference, wanted: Reference): string[] {
  const [place, query = ""] = url.split(/\?(.*)/s);
  const changed = ["ref", "rev", "narHash"].filter((name) => current[name] !== wanted[name]);
  const withQuery = (path: string, added: string[]): string => {
    const kept = query.split("&").filter((parameter) => parameter && !changed.includes(parameter.split("=")[0]));
    const parameters = [
      ...kept,
      ...added.map((name) => `${name}=${encodeURIComponent(wanted[name]).replaceAll("%2F", "/")}`),
    ];
    return parameters.length > 0 ? `${path}?${parameters.join("&")}` : path;
  };
  const [from, to] = [current, wanted].map((reference) => changed.map((name) => textOf(reference, name)).find(Boolean));
  const at = from === undefined ? -1 : url.lastIndexOf(from);
  const bare = from && place.endsWith(`/${from}`) ? place.slice(0, -from.length - 1) : place;
  return [
    ...(from && to && at >= 0 ? [url.slice(0, at) + to + url.slice(at + from.length)] : []),
    withQuery(to ? `${bare}/${to}` : bare, []),
    withQuery(
      bare,
      changed.filter((name) => wanted[name] !== undefined),
    ),
  ];
}

function means(url: string, wanted: Reference, isFlake: boolean): boolean {
  try {
    return sameReference(parseReference(url, { isFlake }), wanted);
  } catch (error) {
    if (error instanceof DendraError) return false;
    throw error;
  }
}

function attributeEdits(name: string, current: Reference, wanted: Reference, pinnedFrom?: string): InputEdit[] {
  const set = Object.entries(wanted).filter(([attribute, value]) => current[attribute] !== value);
  const removed = Object.keys(current).filter((attribute) => wanted[attribute] === undefined);
  return [
    ...set.map(
      ([attribute, value]): InputEdit => ({
        kind: "set",
        path: [name, attribute],
        value,
        pinnedFrom: attribute === "rev" || attribute === "narHash" ? pinnedFrom : undefined,
      }),
    ),
    ...removed.map((attribute): InputEdit => ({ kind: "remove", path: [name, attribute] })),
  ];
}

export interface ReferenceChange {
  wanted: Reference;
  /** The spelling to use, if it is right. */
  spelling?: string;
  pinnedFrom?: string;
}

/** The edits that make the input `name` declare another reference, in the form that it is written in now. */
export function changeReference(
  name: string,
  declaration: InputDeclaration,
  { wanted, spelling, pinnedFrom }: ReferenceChange,
): InputEdit[] {
  const { written, reference = {}, flake } = declaration;
  if (written === "attributes") return attributeEdits(name, reference, wanted, pinnedFrom);
  const plain = formatReference(wanted);
  const candidates = [
    spelling ?? [],
    written ? spellings(written.url, reference, wanted) : [],
    plain,
    `${wanted.type}+${plain}`,
  ];
  const value = candidates.flat().find((url) => means(url, wanted, flake));
  if (value !== undefined) return [{ kind: "set", path: [name, "url"], value, pinnedFrom }];
  // Some attributes, such as a git reference's hash, have no place in a URL.
  return attributeEdits(name, written ? { url: written.url } : {}, wanted, pinnedFrom);
}
