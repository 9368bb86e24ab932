import { isUtf8 } from "node:buffer";
import { NixError } from "../errors.ts";
import { Attrs } from "../values/attrs.ts";
import { deeper } from "../values/call.ts";
import { callToString, coerceToString, type PathCopier } from "../values/coerce.ts";
import type { ContextBuilder } from "../values/context.ts";
import { inAttribute } from "../values/deep.ts";
import { describeType } from "../values/expect.ts";
import { jsonFloat } from "../values/float-text.ts";
import { force } from "../values/thunk.ts";
import { isList, isString, Lambda, type Lazy, NixFloat, NixPath } from "../values/value.ts";

const nonAscii = /[\x80-\xff]/;

export function isValidUtf8(bytes: string): boolean {
  return !nonAscii.test(bytes) || isUtf8(Buffer.from(bytes, "latin1"));
}

export function jsonString(bytes: string): string {
  if (isValidUtf8(bytes)) return JSON.stringify(bytes);
  throw new NixError("eval", "JSON serialization error: a string holds invalid UTF-8");
}

/** `builtins.toJSON`, as a byte string. Without a copier, a path stands for itself. */
export function toJson(item: Lazy, context: ContextBuilder, copier?: PathCopier): string {
  const value = force(item);
  if (isString(value) || value instanceof NixPath) return jsonString(coerceToString(value, context, copier));
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof NixFloat) return jsonFloat(value.value);
  if (isList(value)) return deeper(() => `[${value.map((element) => toJson(element, context, copier)).join(",")}]`);
  if (value instanceof Attrs) return deeper(() => attrsToJson(value, context, copier));
  const position = value instanceof Lambda ? value.template.position : undefined;
  throw new NixError("type", `cannot convert ${describeType(value)} to JSON`, { position });
}

function attrsToJson(attrs: Attrs, context: ContextBuilder, copier: PathCopier | undefined): string {
  const described = callToString(attrs);
  if (described !== undefined) return jsonString(coerceToString(described, context, undefined));
  const outPath = attrs.get("outPath");
  if (outPath !== undefined) return toJson(outPath, context, copier);
  const { shape } = attrs.complete();
  const convert = (value: Lazy): string => toJson(value, context, copier);
  const members = shape
    .byName()
    .map((index) => `${jsonString(shape.nameAt(index))}:${inAttribute(attrs, index, convert)}`);
  return `{${members.join(",")}}`;
}
