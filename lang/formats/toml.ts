import { parse, TomlError } from "smol-toml";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { NixError } from "../errors.ts";
import { Attrs } from "../values/attrs.ts";
import { NixFloat, normalizeInt, type Value } from "../values/value.ts";
import { refuseNull } from "./json-parser.ts";

const tomlError = (reason: string): NixError => new NixError("eval", `while parsing TOML: ${reason}`);

function convert(value: unknown): Value {
  if (typeof value === "string") return toByteString(refuseNull(value));
  if (typeof value === "boolean") return value;
  if (typeof value === "number") return new NixFloat(value);
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) !== value) throw tomlError(`the integer ${value} does not fit 64 bits`);
    return normalizeInt(value);
  }
  if (Array.isArray(value)) return value.map(convert);
  if (value instanceof Date) throw tomlError("Dates and times are not supported");
  const members = Object.entries(value as object);
  return Attrs.from(members.map(([name, member]) => [toByteString(refuseNull(name)), convert(member)]));
}

/** `builtins.fromTOML`, of a byte string. */
export function fromToml(text: string): Value {
  try {
    return convert(parse(fromByteString(text).replace(/^\ufeff/, ""), { integersAsBigInt: true }));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw tomlError(toByteString(`line ${error.line}, column ${error.column}: ${error.message.split("\n")[0]}`));
  }
}
