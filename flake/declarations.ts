// What a flake.nix declares, read from its syntax alone. Nix demands literals here, so no evaluator is needed, and
// nothing of a cloned repository runs. `nixConfig` is never looked at.

import { posix } from "node:path";
import { DendraError, type Location } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import { parseReference, type Reference, referenceFromAttributes } from "../fetch/reference.ts";
import type { Expr, Span } from "../lang/syntax/ast.ts";
import { type InputPath, isFlakeId, lockLimits, splitInputPath } from "../lock/graph.ts";
import { fromByteString } from "../store/bytes.ts";
import { invalidFlake, type LiteralAttribute, type LiteralSet, literalHint, readLiteralSet } from "./literal-set.ts";
import type { NixFile } from "./nix-file.ts";

export interface InputDeclaration {
  /** Absent for a follows, and for a declaration that only overrides or leaves the name to the registry. */
  reference?: Reference;
  /** How the reference is written: the text of its `url`, or one attribute at a time. */
  written?: { url: string } | "attributes";
  /** From the declaring flake. */
  follows?: InputPath;
  flake: boolean;
  /** What it says about the input's own inputs. */
  overrides: Map<string, InputDeclaration>;
  /** The line of its `follows` or `url`, or else of its name. */
  location?: Location;
}

export interface FlakeDeclarations {
  description?: string;
  inputs: Map<string, InputDeclaration>;
  /** `inputs.self`: how the flake's own source is to be fetched. */
  self: Reference;
}

const topLevelNames = ["description", "inputs", "outputs", "nixConfig"];
const ownNames = ["url", "flake", "follows", "inputs"];

function scalarOf(value: LiteralSet | Expr): Reference[string] | undefined {
  if (value instanceof Map) return undefined;
  if (value.kind === "string") return fromByteString(value.value);
  if (value.kind === "int") return Number(value.value);
  return value.kind === "variable" && /^(true|false)$/.test(value.name) ? value.name === "true" : undefined;
}

class DeclarationReader {
  private count = 0;

  constructor(
    private readonly file: NixFile,
    private readonly directory: string,
  ) {}

  read(): FlakeDeclarations {
    const { root } = this.file;
    if (root.kind !== "attrs") {
      const hint = "Write `{ inputs = { … }; outputs = inputs: …; }`, and move any `let` inside `outputs`.";
      throw invalidFlake(this.file, root, `${this.file.name} must be an attribute set, written out`, hint);
    }
    const top = readLiteralSet(this.file, root);
    this.allowOnly(top, topLevelNames, "a flake", "Anything else belongs in the result of `outputs`.");
    const [description, declared] = [top.get("description"), top.get("inputs")];
    const set: LiteralSet = new Map(declared && this.set("inputs", declared));
    const self = set.get("self");
    set.delete("self");
    const inputs = this.inputs(set, 0);
    this.addFormals(top.get("outputs"), inputs);
    return {
      description: description && this.string("description", description),
      inputs,
      self: self ? this.self(self) : {},
    };
  }

  /** An argument of `outputs` that is not declared is an input too, looked up in the registry. */
  private addFormals(outputs: LiteralAttribute | undefined, inputs: Map<string, InputDeclaration>): void {
    if (!outputs)
      throw invalidFlake(this.file, this.file.root, "the flake has no 'outputs'", "Add `outputs = inputs: { };`.");
    if (outputs.value instanceof Map || outputs.value.kind !== "lambda") {
      const hint = "To keep it in another file, write `outputs = inputs: import ./outputs.nix inputs;`.";
      throw invalidFlake(this.file, outputs.at, "'outputs' must be a function, written out", hint);
    }
    for (const formal of outputs.value.pattern?.formals ?? []) {
      const id = formal.name;
      if (id === "self" || inputs.has(id)) continue;
      if (!isFlakeId(id))
        throw invalidFlake(this.file, formal, `'${id}' is not an input`, "Declare it under `inputs`.");
      inputs.set(id, {
        reference: { type: "indirect", id },
        flake: true,
        overrides: new Map(),
        location: this.file.locate(formal),
      });
    }
  }

  private self(attribute: LiteralAttribute): Reference {
    const set = this.set("inputs.self", attribute);
    this.allowOnly(set, ["submodules", "lfs"], "'inputs.self'", "It takes only `submodules` and `lfs`.");
    return Object.fromEntries([...set].map(([name, value]) => [name, this.boolean(name, value)]));
  }

  private inputs(set: LiteralSet, depth: number): Map<string, InputDeclaration> {
    return new Map([...set].map(([name, attribute]) => [name, this.input(name, attribute, depth)]));
  }

  private input(name: string, attribute: LiteralAttribute, depth: number): InputDeclaration {
    if (name === "self")
      throw invalidFlake(this.file, attribute.at, "the 'self' of another flake cannot be overridden", "Remove it.");
    if (depth > lockLimits.depth)
      throw invalidFlake(this.file, attribute.at, `overrides nest past the limit of ${lockLimits.depth} levels`);
    // Aliases let a short file declare exponentially many.
    if (++this.count > lockLimits.inputs)
      throw invalidFlake(this.file, attribute.at, `the flake declares more than ${lockLimits.inputs} inputs`);
    const text = scalarOf(attribute.value);
    const set = this.set(name, attribute, typeof text === "string" ? `Write \`${name}.url = "${text}";\`.` : undefined);
    const [url, flakeness, follows, overrides] = ownNames.map((own) => set.get(own));
    const flake = flakeness ? this.boolean("flake", flakeness) : true;
    const reference = this.reference(set, flake);
    if (reference && follows) {
      throw invalidFlake(
        this.file,
        follows.at,
        `input '${name}' has both a reference and a follows`,
        "Keep only one of them.",
      );
    }
    return {
      reference,
      written: set.has("type") ? "attributes" : url && { url: this.url(url) },
      follows: follows && this.follows(follows),
      flake,
      overrides: overrides ? this.inputs(this.set("inputs", overrides), depth + 1) : new Map(),
      location: this.file.locate((follows ?? url ?? attribute).at),
    };
  }

  private reference(set: LiteralSet, isFlake: boolean): Reference | undefined {
    const [type, url] = [set.get("type"), set.get("url")];
    if (!type) {
      const hint = "Put it in the URL as a parameter, or spell the whole reference as attributes, with `type`.";
      this.allowOnly(set, ownNames, "an input without 'type'", hint);
      return url && this.located(url.at, () => parseReference(this.url(url), { isFlake }));
    }
    const attributes = [...set]
      .filter(([name]) => name === "url" || !ownNames.includes(name))
      .map(([name, attribute]) => [name, name === "url" ? this.url(attribute) : this.scalar(name, attribute)]);
    return this.located(type.at, () => referenceFromAttributes(Object.fromEntries(attributes)));
  }

  private url(attribute: LiteralAttribute): string {
    const { value } = attribute;
    if (value instanceof Map || value.kind !== "path" || value.parts.length > 0) return this.string("url", attribute);
    const path = fromByteString(value.text);
    if (/^[/~]/.test(path)) {
      throw invalidFlake(
        this.file,
        value,
        `the path ${path} lies outside the flake`,
        'Write it as a string: "path:/…".',
      );
    }
    const base = `/${this.directory}`;
    return `path:${posix.relative(base, posix.resolve(base, path)) || "."}`;
  }

  private follows(attribute: LiteralAttribute): InputPath {
    const path = splitInputPath(this.string("follows", attribute));
    const wrong = path.find((name) => !isFlakeId(name));
    if (wrong === undefined) return path;
    const hint = 'A follows names inputs, with slashes between levels, as in "home-manager/nixpkgs".';
    throw invalidFlake(this.file, attribute.at, `'${wrong}' is not a name that can be followed`, hint);
  }

  private allowOnly(set: LiteralSet, allowed: string[], owner: string, advice: string): void {
    for (const [name, { at }] of set) {
      if (allowed.includes(name)) continue;
      const nearest = nearestName(name, allowed);
      throw invalidFlake(
        this.file,
        at,
        `${owner} cannot have the attribute '${name}'`,
        nearest ? `Did you mean '${nearest}'?` : advice,
      );
    }
  }

  private set(name: string, { at, value }: LiteralAttribute, hint = literalHint): LiteralSet {
    if (value instanceof Map) return value;
    throw invalidFlake(this.file, at, `'${name}' must be an attribute set`, hint);
  }

  private scalar(name: string, { at, value }: LiteralAttribute): Reference[string] {
    const scalar = scalarOf(value);
    if (scalar !== undefined) return scalar;
    throw invalidFlake(this.file, at, `'${name}' must be a string, Boolean or whole number`, literalHint);
  }

  private string(name: string, { at, value }: LiteralAttribute): string {
    const scalar = scalarOf(value);
    if (typeof scalar === "string") return scalar;
    throw invalidFlake(this.file, at, `'${name}' must be a string`, literalHint);
  }

  private boolean(name: string, { at, value }: LiteralAttribute): boolean {
    const scalar = scalarOf(value);
    if (typeof scalar === "boolean") return scalar;
    throw invalidFlake(this.file, at, `'${name}' must be true or false`, "Write it without quotes.");
  }

  private located<Result>(at: Span, read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof DendraError) || error.details.location) throw error;
      throw new DendraError(error.code, error.message, { ...error.details, location: this.file.locate(at) });
    }
  }
}

/** `directory` is where the file lies in its source tree, which path literals are relative to. */
export function readDeclarations(file: NixFile, directory = ""): FlakeDeclarations {
  return new DeclarationReader(file, directory).read();
}

/** The declaration of the input at `path`, or of its nearest ancestor that the flake mentions. */
export function nearestDeclaration(
  inputs: FlakeDeclarations["inputs"],
  [name, ...rest]: InputPath,
): InputDeclaration | undefined {
  const declaration = inputs.get(name);
  return declaration && (nearestDeclaration(declaration.overrides, rest) ?? declaration);
}

/** The declaration of exactly the input at `path`. */
export function declarationAt(
  inputs: FlakeDeclarations["inputs"],
  [name, ...rest]: InputPath,
): InputDeclaration | undefined {
  return rest.reduce((above, next) => above?.overrides.get(next), inputs.get(name));
}
