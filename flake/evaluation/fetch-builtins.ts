// The builtins that fetch, or that speak of flakes. Pure evaluation takes only references that cannot change.
import {
  describeReference,
  formatReference,
  isLocked,
  isRelative,
  parseReference,
  type Reference,
  referenceFromAttributes,
} from "../../fetch/reference.ts";
import { referenceFromUrl } from "../../fetch/reference-from-url.ts";
import { hasScheme, parseUrl } from "../../fetch/url.ts";
import { baseNameOf } from "../../lang/paths.ts";
import {
  Attrs,
  type Builtin,
  ContextBuilder,
  coerceToString,
  describeType,
  force,
  forceAttrs,
  forcePlainString,
  isInt,
  isString,
  type Lazy,
  NixError,
  NixPath,
  nativeFunction,
  type Value,
} from "../../lang/values/index.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { formatHash, parseHash } from "../../store/hash.ts";
import { checkStoreName } from "../../store/store-path.ts";
import type { PinnedSource } from "./plan.ts";
import { expandChannel } from "./search-path.ts";
import type { Download } from "./services.ts";
import { attributeValue, sourceInfo, storePathString } from "./source-info.ts";

/** What these builtins need from the worker. Whatever they fetch is mounted. */
export interface FetchWorld {
  pure: boolean;
  fetchTree(reference: Reference): PinnedSource;
  download(request: Download): string;
  getFlake(reference: Reference): Lazy;
  warn(message: string): void;
}

const zeroHash = `sha256-${"A".repeat(43)}=`;

const fault = (message: string, hint?: string, code = "eval"): NixError =>
  new NixError(code, toByteString(message), { hint });
const notAbsolute = (text: string): NixError => fault(`flake reference '${text}' is not an absolute path`);
const textOf = (value: Lazy): string => fromByteString(coerceToString(value, new ContextBuilder(), undefined));
const plainText = (value: Lazy): string => fromByteString(forcePlainString(value));

function readAttributes(attrs: Attrs, who: string): Reference {
  const read = (name: string, value: Value): Reference[string] => {
    if (typeof value === "boolean") return value;
    if (isString(value) || (value instanceof NixPath && who !== "flakeRefToString")) return textOf(value);
    if (!isInt(value)) {
      const message = `argument '${name}' to '${who}' is ${describeType(value)} while a string, Boolean or integer is expected`;
      throw fault(message, undefined, "type");
    }
    if (value < 0) throw fault(`negative value given for '${who}' argument '${name}': ${value}`);
    return Number(value);
  };
  return Object.fromEntries(attrs.entries().map(([name, value]) => [name, read(name, force(value))]));
}

function treeReference(argument: Value): Reference {
  // A string is a URL and no flake reference, but as in one, a download is a tarball whatever its name ends in.
  if (!(argument instanceof Attrs)) return referenceFromUrl(parseUrl(textOf(argument)), true);
  if (!argument.has("type")) throw fault("argument 'type' is missing in call to 'fetchTree'");
  const attributes = readAttributes(argument, "fetchTree");
  if ("name" in attributes) throw fault("argument 'name' isn’t supported in call to 'fetchTree'");
  if ("dir" in attributes) {
    throw fault("attribute 'dir' not supported by 'fetchTree'", "Fetch the whole tree, and append the folder to it.");
  }
  return referenceFromAttributes(attributes.type === "git" ? { shallow: true, ...attributes } : attributes);
}

function gitReference(argument: Value): Reference {
  const attributes = argument instanceof Attrs ? readAttributes(argument, "fetchGit") : { url: textOf(argument) };
  if ("type" in attributes) throw fault("unexpected argument 'type'", "fetchGit always fetches from git.");
  const hasSubmodules = "submodules" in attributes && attributes.submodules;
  return referenceFromAttributes({ type: "git", ...(hasSubmodules ? {} : { exportIgnore: true }), ...attributes });
}

function fetchReference(world: FetchWorld, who: "fetchTree" | "fetchGit", reference: Reference): Attrs {
  if (world.pure && !isLocked(reference)) {
    const shown = describeReference(reference);
    if (reference.narHash === undefined) {
      const message = `in pure evaluation mode, '${who}' doesn't fetch unlocked input '${shown}'`;
      throw fault(message, "Give it a `rev` or a `narHash`, or pass --impure.", "impure");
    }
    world.warn(`input '${shown}' has no revision, so it can be fetched again only while its content stays the same`);
  }
  const { storePath, locked } = world.fetchTree(reference);
  return sourceInfo(storePath, locked, { zeroRevision: who === "fetchGit" });
}

function readDownload(argument: Value, who: string): Partial<Record<"url" | "name" | "sha256", string>> {
  if (!(argument instanceof Attrs)) return { url: plainText(argument) };
  const stray = argument.names().find((name) => !["url", "name", "sha256"].includes(name));
  if (stray !== undefined) {
    throw fault(`unsupported argument '${fromByteString(stray)}' to '${who}'`, "It takes url, sha256 and name.");
  }
  return Object.fromEntries(argument.entries().map(([name, value]) => [name, plainText(value)]));
}

function download(world: FetchWorld, who: "fetchurl" | "fetchTarball", argument: Value): Value {
  const unpack = who === "fetchTarball";
  const { url, name: givenName = unpack ? "source" : "", sha256: givenHash } = readDownload(argument, who);
  if (url === undefined) throw fault("'url' argument required");
  const sha256 = givenHash
    ? formatHash(parseHash(givenHash, "sha256"), "sri")
    : givenHash === ""
      ? zeroHash
      : undefined;
  if (givenHash === "") world.warn(`found empty hash, assuming '${zeroHash}'`);
  const name = givenName || baseNameOf(url);
  try {
    checkStoreName(toByteString(name));
  } catch (error) {
    const message = `invalid store path name when fetching URL '${url}': ${(error as Error).message}`;
    throw fault(message, `Pass '${who}' a set with a 'name' of letters, digits and + - . _ ? =`, "bad-store-name");
  }
  if (world.pure && sha256 === undefined) {
    const hint = 'Add `sha256 = "";` to learn the hash, or pass --impure.';
    throw fault(`in pure evaluation mode, '${who}' requires a 'sha256' argument`, hint, "impure");
  }
  return storePathString(world.download({ url: unpack ? expandChannel(url) : url, name, sha256, unpack }));
}

/** Unlike the command line, an expression has no working directory. */
function flakeReference(argument: Lazy): Reference {
  const text = plainText(argument);
  const reference = parseReference(text);
  if (isRelative(reference) && !hasScheme(text)) throw notAbsolute(text);
  return reference;
}

function getFlake(world: FetchWorld, argument: Lazy): Lazy {
  const reference = flakeReference(argument);
  if (isRelative(reference)) throw notAbsolute(plainText(argument));
  if (!world.pure || isLocked(reference)) return world.getFlake(reference);
  const message = `cannot call 'getFlake' on unlocked flake reference '${plainText(argument)}'`;
  throw fault(message, "Add a revision or a `narHash` to it, make it an input, or pass --impure.", "impure");
}

/** `global` ones need no `builtins.` before their name. */
export function fetchBuiltins(world: FetchWorld): { builtin: Builtin; global: boolean }[] {
  const define = (name: string, global: boolean, body: (argument: Value) => Lazy) => ({
    builtin: nativeFunction(name, (argument) => body(force(argument))),
    global,
  });
  return [
    define("fetchTree", true, (argument) => fetchReference(world, "fetchTree", treeReference(argument))),
    define("fetchGit", true, (argument) => fetchReference(world, "fetchGit", gitReference(argument))),
    define("fetchTarball", true, (argument) => download(world, "fetchTarball", argument)),
    define("fetchurl", false, (argument) => download(world, "fetchurl", argument)),
    define("fetchMercurial", true, () => {
      const hint = "Fetch an archive of the revision with fetchTarball, or evaluate this with Nix.";
      throw fault("Dendra cannot fetch from Mercurial", hint, "unsupported");
    }),
    define("getFlake", false, (argument) => getFlake(world, argument)),
    define("parseFlakeRef", false, (argument) =>
      Attrs.from(Object.entries(flakeReference(argument)).map(([name, value]) => [name, attributeValue(value)])),
    ),
    define("flakeRefToString", false, (argument) =>
      toByteString(formatReference(referenceFromAttributes(readAttributes(forceAttrs(argument), "flakeRefToString")))),
    ),
  ];
}
