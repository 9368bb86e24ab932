// The import graph of a configuration. The module system keeps only what wins, so provenance loads the same modules
// with the same arguments once more, and keeps who imported whom. A module that fails to load stays in the graph.
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { noPosition, type Position, sourceAt } from "../../lang/syntax/source.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { call, functionArgs, isCallable } from "../../lang/values/call.ts";
import { forceAttrs, forceList, select } from "../../lang/values/expect.ts";
import { force, lazy } from "../../lang/values/thunk.ts";
import {
  isFunction,
  isList,
  isString,
  Lambda,
  type Lazy,
  NixPath,
  textOf,
  type Value,
} from "../../lang/values/value.ts";
import type { RawDefinition } from "./definitions.ts";
import { attempt, isUnknowable, listAt, memberOf, tagOf, textAt } from "./probe.ts";

export const unknownFile = "<unknown-file>";
const syntaxNames = ["_class", "_file", "key", "disabledModules", "require", "imports", "freeformType"];
const explicitNames = [...syntaxNames, "options", "config", "meta"];
/** Generic functions such as `nameValuePair` and `mkIf`: a position in one says nothing of who wrote the module. */
const helperFile = /\/lib\/(attrsets|modules|options|trivial|lists|types|fixed-points)\.nix$/;

/** What the modules of one evaluation share. */
export interface Loader {
  context: TaskContext;
  /** What the module system passes to every module. */
  args: Lazy;
  class: string | undefined;
  /** Leave the files of inputs unread. They cannot import the user's aspects, and there are thousands. */
  ownOnly: boolean;
}

/** The file of a path, or of a string or set that stands for one. */
export function pathOf(value: Value): string | undefined {
  if (value instanceof NixPath) return value.path;
  if (isString(value)) return textOf(value);
  const outPath = value instanceof Attrs ? value.get("outPath") : undefined;
  return outPath === undefined ? undefined : pathOf(force(outPath));
}

/** The file that a `_file` names, without the notes that `deferredModule` and flake-parts add. */
export function plainFile(file: string): string {
  return file.replace(/, via option .*$|(?<=\.nix)#.*$/s, "");
}

export function isOwnFile({ flake }: TaskContext, file: string): boolean {
  return file.startsWith(flake.sourceRoot) && (file[flake.sourceRoot.length] ?? "/") === "/";
}

/** The file of a position, unless that is a generic helper of an input. */
export function authorOf(context: TaskContext, position: Position): string | undefined {
  const file = sourceAt(position)?.name;
  return file === undefined || (helperFile.test(file) && !isOwnFile(context, file)) ? undefined : file;
}

function formalsOf(module: Value): Attrs {
  if (isFunction(module)) return functionArgs(module);
  const declared = forceAttrs(module).get("__functionArgs");
  return declared === undefined ? formalsOf(call(select(module, "__functor"), module)) : forceAttrs(declared);
}

/** Calls a module as the module system does. A plain `{ a, ... }` pattern leaves `args` unevaluated until used. */
export function applyModule(module: Value, args: Lazy): Value {
  const named = formalsOf(module).map((_, name) =>
    lazy(() => {
      const given = forceAttrs(args).get(name);
      return given === undefined ? memberOf(select(args, "config", "_module", "args"), name) : given;
    }),
  );
  const seesAll = !(module instanceof Lambda) || module.template.parameter !== undefined || !module.template.ellipsis;
  return call(module, seesAll ? lazy(() => forceAttrs(args).update(named)) : named);
}

/** One import of one module. A module that is imported twice has two nodes. */
export class ModuleNode {
  /** The import as written: a path, a function or a set. Undefined if that fails. */
  source: Value | undefined;
  /** `source`, with a path replaced by what its file holds. */
  written: Value | undefined;
  /** The module's attributes. Empty if it was left unread, or failed for more than want of its imports. */
  body: Attrs = Attrs.empty;
  /** Where its text begins. */
  origin: Position = noPosition;
  /** The file that holds its text. */
  home: string;
  /** Its `_file`. */
  file: string;
  imports: ModuleNode[] = [];
  error: Diagnostic | undefined;
  /** The error is in its list of imports as a whole, which may have held the user's modules too. */
  lacksImports = false;

  /** @param definition for the root of a submodule, the definition that it is */
  constructor(
    readonly loader: Loader,
    readonly parent: ModuleNode | undefined,
    public key: string,
    readonly definition: RawDefinition | undefined = parent?.definition,
  ) {
    this.file = parent?.file ?? unknownFile;
    this.home = parent?.home ?? unknownFile;
  }

  get own(): boolean {
    return isOwnFile(this.loader.context, this.home);
  }

  /** It is imported by its file name. */
  get isFile(): boolean {
    return this.source !== undefined && !(this.source instanceof Attrs) && pathOf(this.source) !== undefined;
  }

  /** Its definitions, and the position of the attribute that holds them. */
  get config(): { value: Lazy; position: Position }[] {
    const { body, origin } = this;
    const config = body.get("config");
    if (config === undefined && !body.has("options")) {
      const shorthand = body.without(syntaxNames);
      return shorthand.size > 0 ? [{ value: shorthand, position: origin }] : [];
    }
    const meta = body.has("meta") ? [{ value: body.filter((_, name) => name === "meta"), position: origin }] : [];
    return config === undefined ? meta : [{ value: config, position: body.positionOf("config") || origin }, ...meta];
  }

  /** Loads `source` into this node, and then its imports. */
  load(source: Lazy, deep = true): this {
    const { context } = this.loader;
    const { value: imports = [], error } = attempt(context, () => this.read(force(source)));
    this.error = error;
    if (error && !(this.lacksImports && isUnknowable(error))) this.body = Attrs.empty;
    if (deep) this.imports = imports.map((each, index) => this.child(index).load(each));
    return this;
  }

  /** The imports as written. */
  get importSources(): readonly Lazy[] {
    const [required, imports] = [this.body.get("require"), this.body.get("imports")];
    const listed = imports === undefined ? [] : forceList(imports);
    return required === undefined ? listed : [...forceList(required), ...listed];
  }

  private child(index: number): ModuleNode {
    return new ModuleNode(this.loader, this, `${this.key}:anon-${index + 1}`);
  }

  private read(source: Value): readonly Lazy[] {
    const { context, args, ownOnly } = this.loader;
    this.source = source;
    if (isList(source)) throw new DendraError("bad-module", "module imports cannot be nested lists");
    const path = source instanceof Attrs ? undefined : pathOf(source);
    if (path !== undefined) {
      this.key = path;
      this.file = path;
      if (ownOnly && !isOwnFile(context, path)) {
        this.home = path;
        return [];
      }
    }
    this.refuseCycle(source);
    this.written = path === undefined ? source : call(select(context.evaluator.builtins, "import"), source);
    if (path !== undefined) this.home = path.endsWith(".nix") ? path : context.evaluator.files.resolveImport(path);
    this.noteOrigin(this.written);
    const result = isCallable(this.written) ? applyModule(this.written, args) : this.written;
    this.body = asModule(result);
    this.readIdentity();
    if (this.origin === noPosition) this.noteOrigin(result);
    this.checkShape();
    this.lacksImports = true;
    const imports = this.importSources;
    this.lacksImports = false;
    return imports;
  }

  private readIdentity(): void {
    const stated = (name: string): string | undefined => {
      const value = this.body.get(name);
      return value === undefined ? undefined : pathOf(force(value));
    };
    const file = stated("_file");
    this.key = stated("key") ?? this.key;
    this.file = file ?? this.file;
    // A wrapper that only relocates its import is written in a library, but stands for the file it names.
    if (file === undefined || !/^\/|^<[\w-]+[>/]/.test(file) || file === unknownFile || this.isFile) return;
    if (this.origin === noPosition) this.home = plainFile(file);
  }

  /** The first position of a function or set, preferring the user's files. */
  private noteOrigin(module: Value): void {
    const { context } = this.loader;
    const positions = module instanceof Attrs ? module.names().map((name) => module.positionOf(name)) : [];
    if (module instanceof Lambda) positions.push(module.template.position);
    positions.sort((a, b) => a - b);
    const origin =
      positions.find((position) => isOwnFile(context, sourceAt(position)?.name ?? "")) ??
      positions.find((position) => authorOf(context, position) !== undefined);
    if (origin !== undefined) this.adoptPosition(origin);
  }

  /** Takes `position` for the beginning of its text. */
  adoptPosition(position: Position): void {
    const author = authorOf(this.loader.context, position);
    this.origin = author === undefined ? noPosition : position;
    this.home = author ?? plainFile(this.file);
  }

  private refuseCycle(source: Value): void {
    for (let above = this.parent; above?.loader === this.loader; above = above.parent) {
      const samePath =
        source instanceof NixPath && above.source instanceof NixPath && above.source.path === source.path;
      if (above.source !== source && !samePath) continue;
      throw new DendraError("import-cycle", "this module imports itself, through its own imports", {
        hint: "Move what the modules on the cycle share into a module of its own.",
      });
    }
  }

  private checkShape(): void {
    const { body, loader } = this;
    const stated = textAt(body, "_class");
    if (stated !== undefined && loader.class !== undefined && stated !== loader.class) {
      const message = `a module of class ${stated} is imported where class ${loader.class} is expected`;
      throw new DendraError("wrong-class", message, { data: { found: stated, expected: loader.class } });
    }
    const stray = body.has("config") || body.has("options") ? body.without(explicitNames).names()[0] : undefined;
    if (stray === undefined) return;
    throw new DendraError("bad-module", `a module with 'config' or 'options' cannot also set '${stray}' beside them`, {
      location: loader.context.locate(body.positionOf(stray)),
      hint: "Move it into 'config'.",
    });
  }
}

function asModule(value: Value): Attrs {
  if (!(value instanceof Attrs)) throw new DendraError("bad-module", "this import does not look like a module");
  const tag = tagOf(value) ?? "module";
  if (tag === "if" || tag === "override" || tag === "merge") return Attrs.of({ config: value });
  if (tag === "module") return value;
  throw new DendraError("bad-module", `expected a module, but found a value of type '${tag}'`, {
    hint: tag === "flake" ? "Import one of the input's modules, such as its nixosModules.default." : undefined,
  });
}

export function loadModules(loader: Loader, sources: readonly Lazy[]): ModuleNode[] {
  return sources.map((source, index) => new ModuleNode(loader, undefined, `:anon-${index + 1}`).load(source));
}

/** Every node at and under `roots`, depth first. */
export function everyNode(roots: readonly ModuleNode[], found: ModuleNode[] = []): ModuleNode[] {
  for (const node of roots) {
    found.push(node);
    everyNode(node.imports, found);
  }
  return found;
}

export function disabledKeys(roots: readonly ModuleNode[]): Set<string> {
  const keysOf = ({ body, loader }: ModuleNode): string[] =>
    listAt(body, "disabledModules").flatMap((item) => {
      const value = force(item);
      const key = pathOf(value) ?? textAt(value, "key");
      if (key === undefined) return [];
      return isString(value) && !key.startsWith("/") ? `${textAt(loader.args, "modulesPath") ?? ""}/${key}` : key;
    });
  const disabling = everyNode(roots).filter((node) => node.body.has("disabledModules"));
  return new Set(disabling.flatMap((node) => attempt(node.loader.context, () => keysOf(node)).value ?? []));
}

/** The modules that count, in the order their definitions merge: breadth first, once per key, then reversed. */
export function mergeOrder(roots: readonly ModuleNode[]): ModuleNode[] {
  const order = mergeOrders.get(roots) ?? activeModules(roots).reverse();
  mergeOrders.set(roots, order);
  return order;
}

const mergeOrders = new WeakMap<readonly ModuleNode[], ModuleNode[]>();

function activeModules(roots: readonly ModuleNode[]): ModuleNode[] {
  const seen = disabledKeys(roots);
  const active: ModuleNode[] = [];
  const admit = (nodes: readonly ModuleNode[]): void => {
    for (const node of nodes) {
      if (!seen.has(node.key)) active.push(node);
      seen.add(node.key);
    }
  };
  admit(roots);
  for (const node of active) admit(node.imports);
  return active;
}
