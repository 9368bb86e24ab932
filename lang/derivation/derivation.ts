// The derivation values that Nix code handles. They are lazy: nothing is hashed until a path is asked for.

import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { baseNameOf } from "../paths.ts";
import type { DerivationObject } from "../store-objects.ts";
import { Attrs } from "../values/attrs.ts";
import { nativeFunction } from "../values/call.ts";
import { toNixString } from "../values/coerce.ts";
import { withContextOf } from "../values/context.ts";
import { forceAttrs, forceBool, forceList, forcePlainString, select } from "../values/expect.ts";
import { force, lazy } from "../values/thunk.ts";
import { type Builtin, type Lazy, textOf } from "../values/value.ts";
import { derivationPaths, instantiate } from "./instantiate.ts";

const perOutput = Attrs.of({ outPath: null, drvPath: null, type: null, outputName: null }).shape;
const perOutputOrder = ["drvPath", "outPath", "outputName", "type"];
const perOutputSources = perOutput.keys.map((_, index) => perOutputOrder.indexOf(perOutput.nameAt(index)));

/** One set per output, each holding `common` and all the others. The first is the derivation. */
function outputSets(common: Attrs, extra: Record<string, Lazy>, outputs: readonly string[], paths: Lazy): Attrs {
  if (outputs.length === 0) throw new NixError("eval", "derivation cannot have an empty set of outputs");
  const drvPath = lazy(() => select(paths, "drvPath"));
  const all = outputs.map((output) =>
    lazy(() => {
      const own = [drvPath, lazy(() => select(paths, output)), output, "derivation"];
      return shared.update(
        new Attrs(
          perOutput,
          perOutputSources.map((source) => own[source]),
        ),
      );
    }),
  );
  const named = outputs.map((output, index) => [output, all[index]] as const);
  const shared: Attrs = common.update(Attrs.from([...named.reverse(), ["all", all], ...Object.entries(extra)]));
  return force(all[0]) as Attrs;
}

function derivation(drvAttrs: Attrs, evaluator: Evaluator): Attrs {
  const listed = drvAttrs.get("outputs");
  const outputs = listed === undefined ? ["out"] : forceList(listed).map(forcePlainString);
  return outputSets(
    drvAttrs,
    { drvAttrs },
    outputs,
    lazy(() => instantiate(drvAttrs, evaluator)),
  );
}

export function derivationBuiltin(evaluator: Evaluator): Builtin {
  return nativeFunction("derivation", (attrs) => derivation(forceAttrs(attrs), evaluator), Attrs.of({ outputs: true }));
}

/** `import` of a `.drv` file. */
export function importDerivation(drvPath: string, { name, outputs }: DerivationObject): Attrs {
  return outputSets(Attrs.of({ name }), {}, [...outputs.keys()], derivationPaths(drvPath, outputs));
}

/** The arguments that may hold the hash, strongest claim first. All but `hash` name their algorithm. */
const hashArguments = ["hash", "sha512", "sha1", "md5", "sha256"];
const optionalArguments = [
  ...hashArguments,
  "outputHash",
  "outputHashAlgo",
  "system",
  "name",
  "executable",
  "unpack",
  "impure",
];
const fetchurlFormals = Attrs.from([["url", false], ...optionalArguments.map((name) => [name, true] as const)]);

function fetchurl(args: Attrs, evaluator: Evaluator): Attrs {
  const unexpected = args.names().find((name) => !fetchurlFormals.has(name));
  if (unexpected !== undefined) {
    throw new NixError("unexpected-argument", `function 'fetchurl' called with unexpected argument '${unexpected}'`);
  }
  const url = args.get("url");
  if (url === undefined)
    throw new NixError("missing-argument", "function 'fetchurl' called without required argument 'url'");
  const given = (name: string, fallback: () => Lazy): Lazy =>
    args.has(name) ? (args.get(name) as Lazy) : lazy(fallback);
  const hashArgument = (): string => hashArguments.find((name) => force(given(name, () => "")) !== "") ?? "sha256";
  const [executable, unpack, impure] = ["executable", "unpack", "impure"].map((name) => given(name, () => false));
  const addressing = forceBool(impure)
    ? { __impure: true }
    : {
        outputHash: given("outputHash", () => given(hashArgument(), () => "")),
        outputHashAlgo: given("outputHashAlgo", () => hashArgument().replace("hash", "")),
      };
  const attrs = Attrs.of({
    ...addressing,
    name: given("name", () => {
      const text = toNixString(url);
      return withContextOf(text, baseNameOf(textOf(text)));
    }),
    system: "builtin",
    builder: "builtin:fetchurl",
    url,
    urls: [url],
    executable,
    unpack,
    outputHashMode: lazy(() => (forceBool(unpack) || forceBool(executable) ? "recursive" : "flat")),
    preferLocalBuild: true,
    impureEnvVars: ["http", "https", "ftp", "all", "no"].map((scheme) => `${scheme}_proxy`),
  });
  return derivation(attrs, evaluator);
}

/** `<nix/fetchurl.nix>`, with which nixpkgs fetches its bootstrap tools. */
export function fetchurlModule(evaluator: Evaluator): Builtin {
  return nativeFunction("fetchurl", (args) => fetchurl(forceAttrs(args), evaluator), fetchurlFormals);
}
