// `import`, and finding `<name>` on the search path.

import { fetchurlModule, importDerivation } from "../derivation/derivation.ts";
import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { isWithin } from "../files.ts";
import { resolvePath } from "../paths.ts";
import { coerceToString } from "../values/coerce.ts";
import { ContextBuilder } from "../values/context.ts";
import { forceAttrs, forceList, forcePlainString, select, selectOptional } from "../values/expect.ts";
import { force, lazy } from "../values/thunk.ts";
import { type Lazy, NixPath } from "../values/value.ts";
import { realisePath } from "./files.ts";
import type { BuiltinTable } from "./table.ts";

/** What stands for a module that is no file. No real path literal can spell it. */
const nativePath = (name: string): string => `/<${name}>`;

function findInEntry({ host, files }: Evaluator, entry: Lazy, name: string): string | undefined {
  const prefixValue = selectOptional(forceAttrs(entry), "prefix");
  const prefix = prefixValue === undefined ? "" : forcePlainString(prefixValue);
  const context = new ContextBuilder();
  const location = coerceToString(select(entry, "path"), context, undefined);
  if (prefix !== "" && !isWithin(name, prefix)) return undefined;
  host.realise(context.elements());
  const root = host.resolveSearchPath(location);
  if (root === undefined) return undefined;
  const path = files.resolve(resolvePath(root, `./${name.slice(prefix.length)}`));
  return files.exists(path) ? path : undefined;
}

function notFound(name: string, pure: boolean): NixError {
  const [message, hint] = pure
    ? [`cannot look up '<${name}>' in pure evaluation mode`, "Use an input of the flake, or pass --impure."]
    : [`file '${name}' was not found in the Nix search path`, "Add it with -I or NIX_PATH."];
  return new NixError("file-not-found", message, { hint, catchable: true });
}

export function importBuiltins(evaluator: Evaluator): BuiltinTable {
  const makers = { "nix/fetchurl.nix": () => fetchurlModule(evaluator), ...evaluator.options.nativeModules };
  const natives = new Map(Object.entries(makers).map(([name, make]) => [nativePath(name), lazy(make)]));
  return {
    import: (value) => {
      const path = realisePath(evaluator, value);
      const native = natives.get(path) ?? evaluator.hooks.importInstead?.(path);
      if (native !== undefined) return force(native);
      const object = evaluator.store.get(path);
      return object?.kind === "derivation" ? importDerivation(path, object) : evaluator.importFile(path);
    },
    scopedImport: (variables, value) => evaluator.importScoped(realisePath(evaluator, value), forceAttrs(variables)),
    findFile: (searchPath, wanted) => {
      const entries = forceList(searchPath);
      const name = forcePlainString(wanted);
      if (natives.has(nativePath(name))) return new NixPath(nativePath(name));
      for (const entry of entries) {
        const path = findInEntry(evaluator, entry, name);
        if (path !== undefined) return new NixPath(path);
      }
      throw notFound(name, evaluator.options.pure);
    },
  };
}
