// Reads the argument of `derivation` into the plain strings that a builder gets.

import { digestSizes, type HashAlgorithm } from "../../store/hash.ts";
import { NixError, traced } from "../errors.ts";
import { jsonString, toJson } from "../formats/json.ts";
import type { Attrs } from "../values/attrs.ts";
import { coerceToString, type PathCopier } from "../values/coerce.ts";
import { ContextBuilder } from "../values/context.ts";
import { forceBool, forceList, forcePlainString, forceText } from "../values/expect.ts";
import { positionOfKey } from "../values/shape.ts";
import { force } from "../values/thunk.ts";
import type { Lazy } from "../values/value.ts";

function needsFeature(feature: string): NixError {
  return new NixError("eval", `experimental Nix feature '${feature}' is disabled`, {
    hint: "Dendra evaluates only input-addressed and fixed-output derivations. Use Nix for this one.",
  });
}

function checkOutputs(outputs: string[]): string[] {
  const repeated = outputs.find((output, index) => outputs.indexOf(output) < index);
  if (repeated !== undefined) throw new NixError("eval", `duplicate derivation output '${repeated}'`);
  if (outputs.includes("drvPath")) throw new NixError("eval", "invalid derivation output name 'drvPath'");
  if (outputs.length === 0) throw new NixError("eval", "derivation cannot have an empty set of outputs");
  return outputs.sort();
}

function parseHashMode(mode: string): "nar" | "flat" {
  if (mode === "recursive" || mode === "nar") return "nar";
  if (mode === "flat") return mode;
  if (mode === "text" || mode === "git") throw needsFeature(mode === "git" ? "git-hashing" : "dynamic-derivations");
  throw new NixError("eval", `invalid value '${mode}' for 'outputHashMode' attribute`);
}

export class DerivationAttributes {
  readonly context = new ContextBuilder();
  /** Without the outputs. */
  readonly env = new Map<string, string>();
  args: string[] = [];
  /** In byte order. */
  outputs = ["out"];
  builder = "";
  system = "";
  outputHash: string | undefined = undefined;
  outputHashAlgo: HashAlgorithm | undefined = undefined;
  outputHashMode: "nar" | "flat" = "flat";
  /** The members of `__json`, under `__structuredAttrs`. */
  private readonly members: string[] | undefined;

  constructor(
    attrs: Attrs,
    name: string,
    private readonly copier: PathCopier,
  ) {
    const flag = (key: string): boolean => attrs.has(key) && forceBool(attrs.get(key) as Lazy);
    this.members = flag("__structuredAttrs") ? [] : undefined;
    const ignoreNulls = flag("__ignoreNulls");
    const { shape, values } = attrs;
    for (const index of shape.byName()) {
      const key = shape.nameAt(index);
      try {
        if (!ignoreNulls || force(values[index]) !== null) this.read(key, values[index]);
      } catch (error) {
        const message = `while evaluating attribute '${key}' of derivation '${name}'`;
        throw traced(error, positionOfKey(shape.keys[index]), message);
      }
    }
    if (this.members !== undefined) this.env.set("__json", `{${this.members.join(",")}}`);
  }

  private read(key: string, value: Lazy): void {
    if (key === "__ignoreNulls") return;
    if (key === "__contentAddressed" || key === "__impure") {
      if (forceBool(value)) throw needsFeature(key === "__impure" ? "impure-derivations" : "ca-derivations");
    } else if (key === "args") {
      this.args = forceList(value).map((item) => coerceToString(item, this.context, this.copier, true));
    } else if (this.members === undefined) {
      const text = coerceToString(value, this.context, this.copier, true);
      this.env.set(key, text);
      this.note(key, text);
    } else if (key !== "__structuredAttrs") {
      this.members.push(`${jsonString(key)}:${toJson(value, this.context, this.copier)}`);
      this.note(key, value);
    }
  }

  /** Keeps the attributes that mean something to Nix itself. */
  private note(key: string, value: Lazy): void {
    if (key === "builder") this.builder = forceText(value);
    else if (key === "system") this.system = forcePlainString(value);
    else if (key === "outputHash") this.outputHash = forcePlainString(value);
    else if (key === "outputHashMode") this.outputHashMode = parseHashMode(forcePlainString(value));
    else if (key === "outputHashAlgo") {
      const algorithm = forcePlainString(value);
      this.outputHashAlgo = Object.hasOwn(digestSizes, algorithm) ? (algorithm as HashAlgorithm) : undefined;
    } else if (key === "outputs") {
      const listed = this.members ? forceList(value).map(forcePlainString) : forceText(value).match(/[^ \t\r\n]+/g);
      this.outputs = checkOutputs(listed ?? []);
    }
  }
}
