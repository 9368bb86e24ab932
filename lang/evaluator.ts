import { homedir } from "node:os";
import { toByteString } from "../store/bytes.ts";
import { createGlobals } from "./builtins/globals.ts";
import { traced } from "./errors.ts";
import { compile } from "./eval/compile.ts";
import { Scope, type Unit } from "./eval/scope.ts";
import { Files, forgetWithin } from "./files.ts";
import type { Host } from "./host.ts";
import { directoryOf } from "./paths.ts";
import type { StoreObjects } from "./store-objects.ts";
import type { Expr } from "./syntax/ast.ts";
import { checkNames } from "./syntax/check.ts";
import { readSource } from "./syntax/load.ts";
import { parse, parseSkipping } from "./syntax/parser.ts";
import { noPosition, Source } from "./syntax/source.ts";
import { Attrs } from "./values/attrs.ts";
import { force, lazy } from "./values/thunk.ts";
import { type Builtin, Env, type Lazy, type Value } from "./values/value.ts";

export interface SearchPathEntry {
  prefix: string;
  path: string;
}

export interface EvaluatorOptions {
  host: Host;
  /** Hides the environment, the clock, the current system and `~`. The host decides which files may be read. */
  pure: boolean;
  searchPath?: SearchPathEntry[];
  /** `builtins.currentSystem`; by default this machine's. */
  system?: string;
  /** More builtins, such as the fetchers. A global one needs no `builtins.` prefix. */
  builtins?: { builtin: Builtin; global: boolean }[];
  /** Values that `import <name>` gives, whatever the search path says. */
  nativeModules?: Record<string, () => Value>;
  store?: StoreObjects;
  traceVerbose?: boolean;
}

/** Lets inspection watch an evaluation. */
export interface EvaluatorHooks {
  /** Called once per imported file; its result is what importers get. */
  wrapImport?: (path: string, value: Value) => Value;
  onReadDir?: (path: string) => void;
}

/** One evaluation's state: its imported files, and what it added to the store. All text is byte strings. */
export class Evaluator {
  readonly host: Host;
  readonly store: StoreObjects;
  readonly files: Files;
  readonly builtins: Attrs;
  readonly hooks: EvaluatorHooks = {};
  private readonly globals: ReadonlyMap<string, Lazy>;
  private readonly globalNames: ReadonlySet<string>;
  private readonly imports = new Map<string, Lazy>();

  constructor(readonly options: EvaluatorOptions) {
    this.host = options.host;
    this.store = options.store ?? new Map();
    this.files = new Files(this.host, this.store);
    this.globals = createGlobals(this);
    this.globalNames = new Set(this.globals.keys());
    this.builtins = force(this.globals.get("builtins") as Lazy) as Attrs;
  }

  /** `import path`, for an absolute path. */
  importFile(path: string): Value {
    let module = this.imports.get(path);
    if (module === undefined) {
      const file = this.files.resolveImport(path);
      module = this.imports.get(file) ?? lazy(() => this.loadFile(file));
      this.imports.set(path, module).set(file, module);
    }
    return force(module);
  }

  /** `scopedImport variables path` */
  importScoped(path: string, variables: Attrs): Value {
    const file = this.files.resolveImport(path);
    return this.run(this.read(file), directoryOf(file), variables);
  }

  /** Evaluates an expression whose relative paths start from `directory`. */
  evaluate(text: string, directory: string, name = toByteString("«string»")): Value {
    return this.run(new Source(name, text).register(), directory, Attrs.empty);
  }

  /** Parses and checks a file without evaluating it. */
  parseFile(path: string): { source: Source; expr: Expr } {
    const source = this.read(path);
    const expr = parse(source);
    checkNames(expr, source, this.globalNames);
    return { source, expr };
  }

  /** Drops what was read under `prefix`, so that an edited source does not pile up. */
  forget(prefix: string): void {
    forgetWithin(this.imports, prefix);
    this.files.forget(prefix);
  }

  private read(file: string): Source {
    return readSource(file, this.files.readFile(file), (event) => this.host.emit(event)).register();
  }

  private loadFile(file: string): Value {
    const value = this.run(this.read(file), directoryOf(file), Attrs.empty);
    return this.hooks.wrapImport ? this.hooks.wrapImport(file, value) : value;
  }

  private run(source: Source, directory: string, variables: Attrs): Value {
    try {
      const names = variables.names();
      const known = names.length === 0 ? this.globalNames : new Set([...this.globalNames, ...names]);
      const skips = checkNames(parse(source), source, known);
      const home = this.options.pure ? undefined : toByteString(homedir());
      const unit: Unit = { source, skips, directory, home, globals: this.globals, copier: this.files };
      const slots = variables.entries().map(([, value]) => value);
      return compile(parseSkipping(source, skips), Scope.top(unit, names))(new Env(undefined as never, slots));
    } catch (error) {
      throw traced(error, noPosition);
    }
  }
}
