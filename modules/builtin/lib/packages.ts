// What `lib` knows about derivations: outputs, programs, search paths, priorities and `callPackage`.

import { baseNameOf, directoryOf } from "../../../lang/paths.ts";
import {
  Attrs,
  call,
  describeType,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  isDerivation,
  type Lazy,
  lazy,
  NixError,
  type NixString,
  select,
  selectOptional,
  type Value,
} from "../../../lang/values/index.ts";
import {
  actsAsFunction,
  type Fields,
  forceNames,
  formalsOf,
  isStringLike,
  lambda,
  later,
  set,
  thrown,
} from "../natives.ts";
import { lookUp } from "../open-set.ts";
import type { Runtime } from "../runtime.ts";
import { fileName } from "../system/errors.ts";
import { sanitizeDerivationName } from "./strings.ts";
import { fix, overlaid, withFormals } from "./trivial.ts";

export function isStorePath(runtime: Runtime, value: Value): boolean {
  if (!isStringLike(value)) return false;
  const path = fileName(value);
  return directoryOf(path) === runtime.run("storeDir") || /^\/[0-9a-z]{52}$/.test(path);
}

/** Whether a canonical path is a store path or lies in one. */
export function isUnderStorePath(runtime: Runtime, path: string): boolean {
  const store = `${forceText(runtime.run("storeDir"))}/`;
  return (
    (path.startsWith(store) && /^[^/]{32}-[^/]/.test(path.slice(store.length))) || /^\/[0-9a-z]{52}(\/|$)/.test(path)
  );
}

export function toDerivation(runtime: Runtime, path: Lazy): Lazy {
  const outPath = lazy(() => runtime.run("storePath", path));
  const name = lazy(() => sanitizeDerivationName(baseNameOf(forceText(outPath)).slice(33)));
  return fix((out) => set({ type: "derivation", name, outPath, out, outputs: ["out"], outputName: "out" }));
}

function firstOutput(names: readonly string[], drv: Lazy): Lazy {
  if (selectOptional(drv, "outputSpecified") === true) return drv;
  return names.map((name) => selectOptional(drv, name)).find((output) => output !== undefined) ?? drv;
}

export function outputs(runtime: Runtime): Fields {
  const output = (...names: string[]): Value => lambda((drv) => firstOutput([...names, "out"], drv));
  return {
    toDerivation: (path) => toDerivation(runtime, path),
    getOutput: (name, drv) => firstOutput([forceText(name), "out"], drv),
    getFirstOutput: (names, drv) => firstOutput(forceNames(names), drv),
    getBin: output("bin"),
    getLib: output("lib"),
    getDev: output("dev"),
    getMan: output("man"),
    getStatic: output("static", "lib"),
    getInclude: output("include", "dev"),
  };
}

export function searchPaths(runtime: Runtime): Fields {
  const searchPath = (names: readonly string[], folder: Lazy, list: Lazy): NixString => {
    const roots = forceList(list).filter((item) => force(item) !== null);
    return runtime.interpolate(
      roots.map((root) => runtime.interpolate([firstOutput(names, root), "/", folder])),
      ":",
    );
  };
  return {
    isStorePath: (value) => isStorePath(runtime, force(value)),
    makeSearchPath: (folder, list) => searchPath([], folder, list),
    makeSearchPathOutput: (name, folder, list) => searchPath([forceText(name), "out"], folder, list),
    makeBinPath: (list) => searchPath(["bin", "out"], "bin", list),
    makeLibraryPath: (list) => searchPath(["lib", "out"], "lib", list),
    makeIncludePath: (list) => searchPath(["dev", "out"], "include", list),
  };
}

export function programOf(runtime: Runtime, drv: Lazy, given?: Lazy): NixString {
  if (!isDerivation(force(drv))) throw thrown(`getExe takes a derivation, but was given ${describeType(force(drv))}`);
  let name = given === undefined ? selectOptional(drv, "meta", "mainProgram") : force(given);
  if (name === undefined) {
    name = selectOptional(drv, "pname") ?? select(runtime.run("parseDrvName", select(drv, "name")), "name");
    runtime.warn(
      `getExe: ${forceText(name)} has no meta.mainProgram, so its own name is taken. Use getExe' to name the program.`,
    );
  }
  if (typeof name !== "string" || name.includes("/")) throw thrown("getExe: the program must be a bare name");
  return runtime.interpolate([firstOutput(["bin", "out"], drv), "/bin/", name]);
}

export function meta(runtime: Runtime): Fields {
  const withMeta = (changes: Lazy, drv: Lazy): Value => {
    const changed = (old: Lazy): Attrs =>
      set({ meta: lazy(() => forceAttrs(selectOptional(old, "meta") ?? Attrs.empty).update(forceAttrs(changes))) });
    const override = selectOptional(drv, "overrideAttrs");
    return override === undefined ? forceAttrs(drv).update(changed(drv)) : call(override, lambda(changed));
  };
  return {
    defaultPriority: 5,
    addMetaAttrs: withMeta,
    setPrio: (priority, drv) => withMeta(set({ priority }), drv),
    lowPrio: (drv) => withMeta(set({ priority: 10 }), drv),
    hiPrio: (drv) => withMeta(set({ priority: -10 }), drv),
    setName: (name, drv) => forceAttrs(drv).update(set({ name })),
    getExe: (drv) => programOf(runtime, drv),
    "getExe'": (drv, name) => programOf(runtime, drv, name),
  };
}

/** `callee args`, with an `override` that calls it again with other arguments. */
function overridable(callee: Lazy, args: Lazy): Value {
  const result = call(callee, args);
  const changed = (changes: Lazy): Lazy =>
    lazy(() => forceAttrs(args).update(forceAttrs(actsAsFunction(force(changes)) ? call(changes, args) : changes)));
  const override = withFormals(
    lambda((changes) => overridable(callee, changed(changes))),
    lazy(() => formalsOf(callee)),
  );
  if (!(result instanceof Attrs))
    return actsAsFunction(result) ? withFormals(result, formalsOf(result)).update(set({ override })) : result;
  const overrideAttrs = (change: Lazy): Value =>
    overridable(
      withFormals(
        lambda((given) => call(select(call(callee, given), "overrideAttrs"), change)),
        lazy(() => formalsOf(callee)),
      ),
      args,
    );
  return result.update(set({ override, overrideAttrs: result.has("overrideAttrs") ? overrideAttrs : undefined }));
}

function makeOverridable(callee: Lazy): Attrs {
  const value = force(callee);
  const wrapper = withFormals(
    lambda((args) => overridable(callee, args)),
    lazy(() => formalsOf(callee)),
  );
  if (!(value instanceof Attrs)) return wrapper;
  const override = (changes: Lazy): Attrs => makeOverridable(call(select(value, "override"), changes));
  return value.update(wrapper).update(set({ override: value.has("override") ? override : undefined }));
}

export function customisation(runtime: Runtime): Fields {
  const callPackageWith = (available: Lazy, recipe: Lazy, given: Lazy): Value => {
    const callee = actsAsFunction(force(recipe)) ? recipe : runtime.run("import", recipe);
    const wanted = formalsOf(callee).without(forceAttrs(given).names()).entries();
    const found = wanted.flatMap(([name, optional]): [string, Lazy][] => {
      const value = lookUp(force(available), name);
      if (value === undefined && !forceBool(optional))
        throw new NixError("abort", `callPackage has nothing for the argument '${name}'`);
      return value === undefined ? [] : [[name, value]];
    });
    return overridable(callee, Attrs.from(found).update(forceAttrs(given)));
  };
  const makeScope = (newScope: Lazy, build: Lazy): Lazy =>
    fix((self) =>
      set({ callPackage: lazy(() => call(select(self, "newScope"), Attrs.empty)) })
        .update(forceAttrs(call(build, self)))
        .update(
          set({
            packages: build,
            newScope: (scope) =>
              call(
                newScope,
                lazy(() => forceAttrs(self).update(forceAttrs(scope))),
              ),
            overrideScope: (overlay) =>
              makeScope(
                newScope,
                lambda((final) => overlaid(overlay, final, later(build, final))),
              ),
          }),
        ),
    );
  return { callPackageWith, makeScope, makeOverridable };
}
