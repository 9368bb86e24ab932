// Finding a flake's aspects, and knowing one again in an import graph. An aspect is known by its value: whatever route
// an import takes, it ends at the very set or function that the flake publishes.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { force } from "../../lang/values/thunk.ts";
import type { Lazy, Value } from "../../lang/values/value.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { groupBy } from "../group-by.ts";
import { type OptionPath, parseOptionPath, showOptionPath } from "../option-path.ts";
import { definitionsIn } from "../provenance/definitions.ts";
import { type ModuleNode, pathOf } from "../provenance/module-node.ts";
import { attrsAt, listAt, optional, perContext } from "../provenance/probe.ts";
import type { Aspect } from "../results.ts";
import { type FlakeModules, flakeModulesOf, outputsOf } from "./flake-modules.ts";
import { type ModuleOption, moduleOptions } from "./module-options.ts";
import { targetsOf } from "./open-target.ts";

export interface AspectEntry {
  id: string;
  /** Undefined where only its use can tell. */
  class: string | undefined;
  name: string;
  style: Aspect["style"];
  attribute: OptionPath;
  value?: Value;
}

const classWords: [RegExp, string][] = [
  [/^nixos$/i, "nixos"],
  [/^(nix-?)?darwin$/i, "darwin"],
  [/^(home(-?manager)?|hm)$/i, "homeManager"],
  [/^generic$/, "generic"],
];
const wrapperFields = new Set(["_class", "_file", "key", "imports"]);
const mostWrappers = 8;
const denStores = [
  ["den", "aspects"],
  ["flake", "aspects"],
];
const denFields = new Set(["name", "description", "meta", "includes", "provides", "_", "__functor", "__functionArgs"]);
/** What den puts in `_file`: `nixos@games/emulators/<anon>:0`. */
const denMark = /^([\w-]+)@([^<]+?)(?:\/<anon>.*)?$/s;
/** The option of a definition in flake-aspects or den. One under `includes` is a copy, with its original inside. */
const denOption = /^((?:den|flake)\.aspects\.(?:(?!\.includes\.).)+?)(?:\."?<function body>"?)*\.([\w-]+)$/s;
const denIncluder = /^((?:den|flake)\.aspects\..+?)(?:\."?<function body>"?)*\.includes\./s;

function classNamed(word: string): string | undefined {
  return classWords.find(([pattern]) => pattern.test(word.replace(/-?modules?$/i, "")))?.[1];
}

/** The option that a `deferredModule` notes in the `_file` of each of its definitions. */
function viaOption(file: string): string | undefined {
  const note = ", via option ";
  const at = file.lastIndexOf(note);
  return at < 0 ? undefined : fromByteString(file.slice(at + note.length));
}

/** Paths are equal by name, and everything else by identity. */
function identityOf(value: Value): unknown {
  if (value instanceof Attrs) return value.size > 0 ? value : undefined;
  return pathOf(value) ?? (typeof value === "object" && value !== null ? value : undefined);
}

/** The imports of a module that does nothing but import, as the wrappers of `deferredModule` and flake-parts do. */
function wrappedIn(module: Lazy): readonly Lazy[] | undefined {
  const set = attrsAt(module);
  return set?.names().every((name) => wrapperFields.has(name)) ? listAt(set, "imports") : undefined;
}

function isBlank(module: Lazy, depth = 0): boolean {
  return depth < mostWrappers && (wrappedIn(module)?.every((inner) => isBlank(inner, depth + 1)) ?? false);
}

/** Its free names, without those that only tell its class. An option with none is named after itself. */
function nameOfOption({ path, keys }: ModuleOption): string {
  const last = path[path.length - 1];
  const names = keys.filter((key, index) => index === keys.length - 1 || !classNamed(key));
  const named = names.length > 1 && classNamed(last) ? names.slice(0, -1) : names;
  return fromByteString(named.join(".") || (path.findLast((word) => !classNamed(word)) ?? last));
}

export class AspectIndex {
  readonly entries: AspectEntry[] = [];
  private readonly ids = new Set<string>();
  private readonly denNames = new Set<string>();
  private readonly byValue = new Map<unknown, AspectEntry>();
  private readonly byNode = new WeakMap<ModuleNode, AspectEntry | undefined>();
  private readonly byOption = new Map<string, AspectEntry>();

  constructor(private readonly context: TaskContext) {
    const flake = flakeModulesOf(context);
    const options = flake ? moduleOptions(flake.configuration) : [];
    this.addOutputs(flake ? ["flake"] : [], options);
    if (flake) this.addOptions(flake, options);
    if (flake) for (const store of denStores) this.addDen(flake, store);
  }

  /** The aspect that this import is. A `deferredModule` that was copied on its way is known by its `_file`. */
  of(node: ModuleNode): AspectEntry | undefined {
    if (!this.byNode.has(node)) this.byNode.set(node, this.recognise(node));
    return this.byNode.get(node);
  }

  /** The den aspects whose `includes` led to this one, outermost first. den flattens them, but each leaves a `_file`. */
  includersOf(node: ModuleNode): AspectEntry[] {
    const aspect = this.of(node);
    const found = new Set<AspectEntry | undefined>();
    for (let inner = aspect?.style === "den" ? node : undefined; inner; inner = inner.imports.at(-1)) {
      const path = denIncluder.exec(viaOption(inner.file) ?? "")?.[1];
      if (path !== undefined) found.add(this.byOption.get(`${path}.${aspect?.class}`));
      if (inner.imports.length > 1) break;
    }
    return [...found].filter((entry) => entry !== undefined).filter((entry) => entry !== aspect);
  }

  private recognise({ source, written, imports, body, file }: ModuleNode): AspectEntry | undefined {
    const known = (value: Value | undefined) => (value === undefined ? undefined : this.byValue.get(identityOf(value)));
    const direct = known(source) ?? known(written);
    if (direct) return direct;
    const [, markedClass, marked] = (body.has("_file") && denMark.exec(file)) || [];
    if (marked) return this.denAspect([...denStores[0], ...marked.split("/")], markedClass);
    const last = imports.at(-1);
    const option = last?.body.has("_file") ? viaOption(last.file) : undefined;
    if (option === undefined) return undefined;
    const [, path, className] = denOption.exec(option) ?? [];
    const inDen = () => optional(this.context, () => this.denAspect(parseOptionPath(path), className));
    return this.byOption.get(option) ?? (path === undefined ? undefined : inDen());
  }

  private add(entry: Omit<AspectEntry, "id" | "value">, value?: Lazy): AspectEntry {
    const option = showOptionPath(entry.attribute);
    const short = `${entry.class}.${entry.name}`;
    const id = entry.class === undefined || this.ids.has(short) ? option : short;
    const forced = value === undefined ? undefined : optional(this.context, () => force(value));
    const identity = forced === undefined ? undefined : identityOf(forced);
    // `homeManagerModules = homeModules` and `default = foo` give one module a second name.
    const earlier = this.byValue.get(identity);
    const original = earlier?.name === entry.name ? earlier : this.ids.has(short) && this.republished(short, forced);
    if (original) {
      if (identity !== undefined) this.byValue.set(identity, original);
      this.byOption.set(option, original);
      return original;
    }
    const added = { ...entry, id, value: forced };
    if (identity !== undefined && (!earlier || earlier.name === "default")) this.byValue.set(identity, added);
    this.entries.push(added);
    this.ids.add(id);
    this.byOption.set(option, added);
    return added;
  }

  /** The aspect `id`, if `module` only wraps it, as `nixosModules = modules.nixos` makes it do. */
  private republished(id: string, module: Value | undefined): AspectEntry | undefined {
    return optional(this.context, () => {
      for (let depth = 0, inner = module; inner !== undefined && depth < mostWrappers; depth++) {
        const known = this.byValue.get(identityOf(inner));
        if (known?.id === id) return known;
        const wrapped = wrappedIn(inner);
        inner = wrapped?.length === 1 ? force(wrapped[0]) : undefined;
      }
      return undefined;
    });
  }

  private members(set: Lazy | undefined): [string, Lazy][] {
    return optional(this.context, () => attrsAt(set)?.entries()) ?? [];
  }

  private addOutputs(prefix: OptionPath, options: readonly ModuleOption[]): void {
    // The user may declare `flake.modules` with more levels than two.
    const holders = new Set(
      options.flatMap(({ path }) => [3, 4].map((end) => end < path.length && path.slice(0, end).join("\0"))),
    );
    const outputs = this.members(optional(this.context, () => outputsOf(this.context)));
    const addAll = (set: Lazy, className: string, style: Aspect["style"], path: OptionPath): void => {
      for (const [name, value] of this.members(set)) {
        const attribute = [...prefix, ...path, name];
        if (!holders.has(attribute.join("\0")))
          this.add({ class: className, name: fromByteString(name), style, attribute }, value);
      }
    };
    for (const [className, set] of this.members(outputs.find(([name]) => name === "modules")?.[1])) {
      addAll(set, fromByteString(className), "modules", ["modules", className]);
    }
    for (const [output, set] of outputs.filter(([name]) => /.Modules$/.test(name))) {
      addAll(set, classNamed(output) ?? fromByteString(output.slice(0, -"Modules".length)), "output", [output]);
    }
  }

  private addOptions({ modules }: FlakeModules, options: readonly ModuleOption[]): void {
    const { context } = this;
    const targets = new Set(optional(context, () => targetsOf(context).targets.map(({ name }) => toByteString(name))));
    const isAspect = ({ path, keys, value }: ModuleOption): boolean => {
      if (this.byOption.has(showOptionPath(path))) return false;
      // `hosts.<name>.module` is the host itself.
      if (keys.at(-1) !== path.at(-1) && targets.has(keys.at(-1) ?? "")) return false;
      // A feature with a field for each class seldom fills them all.
      return !optional(context, () => isBlank(value) && definitionsIn(modules()).at(path).length === 0);
    };
    const found = options
      .filter(isAspect)
      .map((option) => ({ ...option, class: option.path.map(classNamed).find(Boolean), name: nameOfOption(option) }));
    const namesakes = groupBy(found, (each) => [`${each.class} ${each.keys}`]);
    for (const { path, keys, value, class: className, name } of found) {
      const field = fromByteString(path[path.length - 1]);
      const needsField =
        keys.length > 0 && keys.at(-1) !== path.at(-1) && namesakes.get(`${className} ${keys}`)?.length !== 1;
      this.add(
        { class: className, name: needsField ? `${name}.${field}` : name, style: "option", attribute: path },
        value,
      );
    }
  }

  private addDen({ modules }: FlakeModules, store: OptionPath): void {
    const aspects = definitionsIn(modules()).group(store[0]).group(store[1]);
    for (const name of aspects.names()) {
      if (!aspects.select(name).some(({ module }) => module.own)) continue;
      this.denNames.add(name);
      for (const field of aspects.group(name).names()) {
        const attribute = [...store, name, field];
        if (denFields.has(field) || this.byOption.has(showOptionPath(attribute))) continue;
        // flake-aspects publishes each aspect under `flake.modules` too.
        const published = this.entries.find(({ id }) => id === fromByteString(`${field}.${name}`));
        if (published)
          this.byOption.set(showOptionPath(attribute), Object.assign(published, { style: "den", attribute }));
        else this.add({ class: fromByteString(field), name: fromByteString(name), style: "den", attribute });
      }
    }
  }

  /** A den aspect that is a function, or is provided by another, shows only when a target uses it. */
  private denAspect(written: OptionPath, className: string): AspectEntry | undefined {
    const path = written.filter((word, index) => index < 3 || (word !== "provides" && word !== "_"));
    if (!this.denNames.has(path[2])) return undefined;
    const attribute = [...path.slice(0, 3), ...path.slice(3).flatMap((name) => ["provides", name]), className];
    const name = fromByteString(path.slice(2).join("."));
    return (
      this.byOption.get(showOptionPath(attribute)) ?? this.add({ class: className, name, style: "den", attribute })
    );
  }
}

export const aspectsOf = perContext((context) => new AspectIndex(context));
