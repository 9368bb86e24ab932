import { Attrs } from "../values/attrs.ts";
import { functionArgs } from "../values/call.ts";
import { force } from "../values/thunk.ts";
import { isFunction, isInt, isList, isString, NixFloat, NixPath, typeOf } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

export const typeBuiltins: BuiltinTable = {
  typeOf: (value) => typeOf(force(value)),
  isAttrs: (value) => force(value) instanceof Attrs,
  isBool: (value) => typeof force(value) === "boolean",
  isFloat: (value) => force(value) instanceof NixFloat,
  isFunction: (value) => isFunction(force(value)),
  isInt: (value) => isInt(force(value)),
  isList: (value) => isList(force(value)),
  isNull: (value) => force(value) === null,
  isPath: (value) => force(value) instanceof NixPath,
  isString: (value) => isString(force(value)),
  functionArgs,
};
