// `derivationStrict`: from attributes to a `.drv` and its output paths.
//
// An output's path comes from hashing the derivation with its outputs blank and each input derivation replaced by its
// "hash modulo". For a fixed-output derivation that hash covers only the promised content, so changing how a source is
// fetched rebuilds nothing.

import { sha256Hex } from "../../store/hash.ts";
import { checkStoreName, fixedOutputPath, makeStorePath, textPath } from "../../store/store-path.ts";
import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import type { DerivationObject, StoreObjects } from "../store-objects.ts";
import { Attrs } from "../values/attrs.ts";
import { type ContextElement, parseContextElement } from "../values/context.ts";
import { forcePlainString, select } from "../values/expect.ts";
import { ContextString } from "../values/value.ts";
import { DerivationText, type InputDerivations, type Recipe, writeInputs } from "./aterm.ts";
import { DerivationAttributes } from "./attributes.ts";
import { parseExpectedHash } from "./output-hash.ts";

function addOutputs(inputs: Map<string, Set<string>>, key: string, outputs: Iterable<string>): void {
  const used = inputs.get(key) ?? new Set();
  for (const output of outputs) used.add(output);
  inputs.set(key, used);
}

function derivationAt(store: StoreObjects, path: string): DerivationObject {
  const object = store.get(path);
  if (object?.kind === "derivation") return object;
  throw new NixError("eval", `the derivation '${path}' was not made by this evaluation`, {
    hint: "Refer to the derivation's value instead of its path.",
  });
}

function gatherInputs(context: ContextElement[], store: StoreObjects): [InputDerivations, sources: string[]] {
  const derivations = new Map<string, Set<string>>();
  const sources = new Set<string>();
  const closure = new Set<string>();
  for (const element of context) {
    const dependency = parseContextElement(element);
    if (dependency.kind === "output") addOutputs(derivations, dependency.path, [dependency.output]);
    else (dependency.kind === "source" ? sources : closure).add(dependency.path);
  }
  for (const path of closure) {
    const object = store.get(path);
    sources.add(path);
    for (const reference of object?.references ?? []) closure.add(reference);
    if (object?.kind === "derivation") addOutputs(derivations, path, object.outputs.keys());
  }
  return [derivations, [...sources].sort()];
}

function hashedInputs(inputs: InputDerivations, store: StoreObjects): InputDerivations {
  const hashed = new Map<string, Set<string>>();
  for (const [path, outputs] of inputs) {
    const derivation = derivationAt(store, path);
    for (const output of outputs) {
      if (!derivation.outputs.has(output)) throw new NixError("eval", `derivation '${path}' has no output '${output}'`);
    }
    addOutputs(hashed, derivation.hashModulo, outputs);
  }
  return hashed;
}

function checkAttributes(name: string, { builder, system, outputHash, outputs }: DerivationAttributes): void {
  if (builder === "") throw new NixError("eval", "required attribute 'builder' missing");
  if (system === "") throw new NixError("eval", "required attribute 'system' missing");
  if (name.endsWith(".drv")) {
    throw new NixError(
      "eval",
      "derivation names are allowed to end in '.drv' only if they produce a single derivation file",
    );
  }
  if (outputHash !== undefined && outputs.join() !== "out") {
    throw new NixError("eval", "multiple outputs are not supported in fixed-output derivations");
  }
}

interface Addresses {
  paths: string[];
  hashModulo: string;
  fixed?: [algorithm: string, hash: string];
}

function addressByContent(name: string, read: DerivationAttributes, { host }: Evaluator): Addresses {
  const hash = parseExpectedHash(read.outputHash as string, read.outputHashAlgo, host);
  const path = fixedOutputPath(name, read.outputHashMode, hash);
  const fixed: [string, string] = [
    (read.outputHashMode === "nar" ? "r:" : "") + hash.algorithm,
    hash.digest.toString("hex"),
  ];
  return { paths: [path], hashModulo: sha256Hex(`fixed:out:${fixed[0]}:${fixed[1]}:${path}`), fixed };
}

function addressByInputs(name: string, outputs: string[], text: DerivationText, inputs: string): Addresses {
  const blank = sha256Hex(text.write(inputs));
  const paths = outputs.map((output) =>
    makeStorePath(`output:${output}`, blank, output === "out" ? name : `${name}-${output}`),
  );
  return { paths, hashModulo: sha256Hex(text.write(inputs, paths)) };
}

class Derivation implements DerivationObject {
  readonly kind = "derivation";

  constructor(
    readonly name: string,
    readonly outputs: ReadonlyMap<string, string>,
    readonly env: ReadonlyMap<string, string>,
    readonly references: readonly string[],
    readonly hashModulo: string,
    private readonly recipe: Recipe,
    private readonly inputs: string,
    private readonly fixed: Addresses["fixed"],
  ) {}

  /** Written again when asked for, which is rare, so that thousands of them are not kept. */
  get contents(): string {
    const text = new DerivationText(this.recipe, this.env, [...this.outputs.keys()]);
    return text.write(this.inputs, [...this.outputs.values()], this.fixed).toString("latin1");
  }
}

export function instantiate(attrs: Attrs, evaluator: Evaluator): Attrs {
  const { store } = evaluator;
  const name = forcePlainString(select(attrs, "name"));
  checkStoreName(name);
  const read = new DerivationAttributes(attrs, name, evaluator.files);
  const { env, outputs, system, builder, args } = read;
  checkAttributes(name, read);
  const [inputs, sources] = gatherInputs(read.context.elements(), store);
  const recipe = { sources, system, builder, args };
  const text = new DerivationText(recipe, env, outputs);
  const { paths, hashModulo, fixed } =
    read.outputHash === undefined
      ? addressByInputs(name, outputs, text, writeInputs(hashedInputs(inputs, store)))
      : addressByContent(name, read, evaluator);
  const writtenInputs = writeInputs(inputs);
  const references = [...new Set([...sources, ...inputs.keys()])];
  const drvPath = textPath(`${name}.drv`, sha256Hex(text.write(writtenInputs, paths, fixed)), references);
  const outputPaths = new Map(outputs.map((output, index) => [output, paths[index]]));
  for (const [output, path] of outputPaths) env.set(output, path);
  store.set(drvPath, new Derivation(name, outputPaths, env, references, hashModulo, recipe, writtenInputs, fixed));
  return derivationPaths(drvPath, outputPaths);
}

/** `drvPath` and each output, as strings that refer to them. */
export function derivationPaths(drvPath: string, outputs: ReadonlyMap<string, string>): Attrs {
  return Attrs.from([
    ["drvPath", new ContextString(drvPath, `=${drvPath}`)],
    ...Array.from(outputs, ([output, path]) => [output, new ContextString(path, `!${output}!${drvPath}`)] as const),
  ]);
}
