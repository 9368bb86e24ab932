// The module system's errors. `check` reports them, so their codes and `data` are stable, and each points at a line.

import { nearestName } from "../../../failsafe/nearest-name.ts";
import { isIdentifier, quoteString } from "../../../lang/syntax/quote.ts";
import {
  describeType,
  force,
  forceText,
  type Lazy,
  locate,
  NixError,
  noPosition,
  type Position,
  previewValue,
  textOf,
  toNixString,
  traced,
} from "../../../lang/values/index.ts";
import { fromByteString } from "../../../store/bytes.ts";
import { provably } from "../natives.ts";
import type { Definition } from "./definitions.ts";

export type OptionPath = readonly string[];

export type ModuleErrorCode =
  | "unknown-option"
  | "conflicting-definitions"
  | "wrong-type"
  | "wrong-class"
  | "no-value"
  | "read-only-option"
  | "removed-option"
  | "duplicate-declaration"
  | "invalid-declaration"
  | "invalid-definition"
  | "invalid-condition"
  | "invalid-module"
  | "import-cycle";

interface Details {
  position?: Position;
  hint?: string;
  option?: OptionPath;
  data?: Record<string, unknown>;
}

/** `tryEval` catches these, as it does the errors that nixpkgs's module system throws. */
export function moduleError(code: ModuleErrorCode, message: string, details: Details = {}): NixError {
  const { option, position, hint } = details;
  const data = { ...(option && { option: fromByteString(showOption(option)) }), ...details.data };
  return new NixError(code, message, { position, hint, data, catchable: true });
}

/** Placeholders such as `<name>` and `*` stay unquoted. */
export function showOption(path: OptionPath): string {
  const isBare = (name: string): boolean => (isIdentifier(name) && name !== "or") || /^(\*|<.*>)$/s.test(name);
  return path.map((name) => (isBare(name) ? name : quoteString(name))).join(".");
}

export function fileName(file: Lazy): string {
  return textOf(toNixString(file));
}

function preview({ value }: Definition): string {
  provably(() => force(value) !== undefined);
  return previewValue(value);
}

/** An error about definitions. It points at the first that has a line; the others are in its trace and its data. */
function definitionsError(
  code: ModuleErrorCode,
  message: string,
  definitions: readonly Definition[],
  details: Details,
): NixError {
  const places = definitions.map(({ file, position }) => {
    const location = locate(position);
    return { file: location?.file ?? fromByteString(fileName(file)), line: location?.line };
  });
  const [first, ...others] = definitions.map(({ position }) => position).filter((position) => position !== noPosition);
  const error = moduleError(code, message, {
    ...details,
    position: first,
    data: { ...details.data, definitions: places },
  });
  for (const position of others) traced(error, position, "also defined here");
  return error;
}

export function unknownOption(
  path: OptionPath,
  definitions: readonly Definition[],
  siblings: Iterable<string>,
): NixError {
  const name = nearestName(path[path.length - 1], siblings);
  const nearest = name === undefined ? undefined : showOption([...path.slice(0, -1), name]);
  return definitionsError("unknown-option", `the option ${showOption(path)} does not exist`, definitions, {
    option: path,
    hint: nearest ? `Did you mean ${nearest}?` : "Import the module that declares it, or declare it under `options`.",
    data: { nearest: nearest && fromByteString(nearest) },
  });
}

export function wrongType(
  path: OptionPath,
  expected: Lazy,
  rejected: readonly Definition[],
  detail?: string,
): NixError {
  const description = forceText(expected);
  const found = detail ?? `it is defined as ${rejected.map(preview).join(" and as ")}`;
  return definitionsError("wrong-type", `the option ${showOption(path)} takes ${description}, but ${found}`, rejected, {
    option: path,
    data: { expected: fromByteString(description) },
  });
}

const priorityHint = "Remove one definition, or rank them with lib.mkDefault or lib.mkForce.";

export function conflict(path: OptionPath, definitions: readonly Definition[], hint = priorityHint): NixError {
  const message = `the option ${showOption(path)} has conflicting definitions: ${definitions.map(preview).join(" and ")}`;
  return definitionsError("conflicting-definitions", message, definitions, { option: path, hint });
}

export function definedTwice(path: OptionPath, definitions: readonly Definition[], advice = ""): NixError {
  const message = `the option ${showOption(path)} takes one definition, but has ${definitions.length}`;
  return definitionsError("conflicting-definitions", message, definitions, {
    option: path,
    hint: advice.trim() || priorityHint,
  });
}

export function readOnly(path: OptionPath, definitions: readonly Definition[]): NixError {
  const message = `the option ${showOption(path)} is read-only and already has its value`;
  return definitionsError("read-only-option", message, definitions, { option: path, hint: "Remove this definition." });
}

export function notASet(path: OptionPath, definition: Definition): NixError {
  const subject = path.length === 0 ? "a module's config" : showOption(path);
  const message = `${subject} holds other options, so it must be a set, but is ${describeType(force(definition.value))}`;
  return definitionsError("invalid-definition", message, [definition], { option: path });
}

export function noValue(path: OptionPath): NixError {
  return moduleError("no-value", `the option ${showOption(path)} is used, but has no definition and no default`, {
    option: path,
    hint: "Define it in one of the modules.",
  });
}
