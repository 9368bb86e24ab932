import { homedir } from "node:os";
import { toByteString } from "../store/bytes.ts";
import { createGlobals } from "./builtins/globals.ts";
import { traced } from "./errors.ts";
import { compile } from "./eval/compile.ts";
import { evaluate } from "./eval/interpreter.ts";
import { Scope, type Unit } from "./eval/scope.ts";
import { Files, forgetWithin } from "./files.ts";
import type { Host } from "./host.ts";
import { directoryOf } from "./paths.ts";
import type { StoreObjects } from "./store-objects.ts";
import type { Expr } from "./syntax/ast.ts";
import { checkNames } from "./syntax/check.ts";
import { type Lints, type LiteralLinter, linterFor } from "./syntax/lints.ts";
import { readSource } from "./syntax/load.ts";
import { parse, parseSkipping } from "./syntax/parser.ts";
import type { SkipCache } from "./syntax/skip-cache.ts";
import type { SkipTable } from "./syntax/skip-table.ts";
import { noPosition, Source } from "./syntax/source.ts";
import { Attrs } from "./values/attrs.ts";
import { intern } from "./values/symbols.ts";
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
  abortOnWarn?: boolean;
  lints?: Lints;
  /** Spares checking a file that an earlier run checked. Its owner saves it. */
  skipCache?: SkipCache;
  /** May put an equivalent in place of what a file evaluates to. */
  adaptImport?: (path: string, value: Value) => Value;
}

/** Lets inspection watch an evaluation. */
export interface EvaluatorHooks {
  /** Called once per imported file; its result is what importers get. */
  wrapImport?: (path: string, value: Value) => Value;
  /** Answers an `import` before any file is touched, or leaves it to the file with undefined. */
  importInstead?: (path: string) => Value | undefined;
  onReadDir?: (path: string) => void;
}

const impureGlobal = /__current(?:System|Time)/;

/** One evaluation's state: its imported files, and what it added to the store. All text is byte strings. */
export class Evaluator {
  readonly host: Host;
  readonly store: StoreObjects;
  readonly files: Files;
  readonly builtins: Attrs;
  readonly hooks: EvaluatorHooks = {};
  private readonly globals: ReadonlyMap<string, Lazy>;
  private readonly globalNames: ReadonlySet<string>;
  private readonly home: string | undefined;
  private readonly imports = new Map<string, Lazy>();

  constructor(readonly options: EvaluatorOptions) {
    this.host = options.host;
    this.store = options.store ?? new Map();
    this.files = new Files(this.host, this.store);
    this.home = options.pure ? undefined : toByteString(homedir());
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
    return this.runUncached(this.read(file, this.files.readFile(file)), directoryOf(file), variables);
  }

  /** Evaluates an expression whose relative paths start from `directory`. */
  evaluate(text: string, directory: string, name = toByteString("«string»")): Value {
    return this.runUncached(new Source(name, text).register(), directory, Attrs.empty);
  }

  /** Parses and checks a file without evaluating it. */
  parseFile(path: string): { source: Source; expr: Expr } {
    const source = this.read(path, this.files.readFile(path));
    const expr = parse(source);
    checkNames(expr, source, this.globalNames);
    return { source, expr };
  }

  /** Drops what was read under `prefix`, so that an edited source does not pile up. */
  forget(prefix: string): void {
    forgetWithin(this.imports, prefix);
    this.files.forget(prefix);
  }

  private read(file: string, bytes: Buffer): Source {
    return readSource(file, bytes, (event) => this.host.emit(event)).register();
  }

  private loadFile(file: string): Value {
    const bytes = this.files.readFile(file);
    const source = this.read(file, bytes);
    const linter = this.linter(source);
    const check = (): SkipTable => checkNames(parse(source), source, this.globalNames, linter);
    // Impure evaluation has more globals, so a file that passes there may fail elsewhere.
    const cacheable = linter === undefined && (this.options.pure || !impureGlobal.test(source.text));
    const cache = cacheable ? this.options.skipCache : undefined;
    // The full tree is dropped and the file parsed again: keeping it would cost more in garbage collection.
    const skips = cache === undefined ? check() : cache.obtain(bytes, check);
    const value = this.run(parseSkipping(source, skips), this.unit(source, directoryOf(file), skips), Attrs.empty);
    const adapted = this.options.adaptImport ? this.options.adaptImport(file, value) : value;
    return this.hooks.wrapImport ? this.hooks.wrapImport(file, adapted) : adapted;
  }

  private runUncached(source: Source, directory: string, variables: Attrs): Value {
    const expr = parse(source);
    checkNames(expr, source, new Set([...this.globalNames, ...variables.names()]), this.linter(source));
    return this.run(expr, this.unit(source, directory, undefined), variables);
  }

  private linter(source: Source): LiteralLinter | undefined {
    return linterFor(source, this.options.lints ?? {}, (event) => this.host.emit(event));
  }

  private unit(source: Source, directory: string, skips: SkipTable | undefined): Unit {
    return { source, skips, directory, home: this.home, globals: this.globals, copier: this.files };
  }

  private run(expr: Expr, unit: Unit, variables: Attrs): Value {
    try {
      const slots = variables.entries().map(([, value]) => value);
      const code = compile(expr, new Scope(unit, undefined, variables.names().map(intern)));
      return evaluate(code, new Env(undefined as never, slots.length === 1 ? slots[0] : slots));
    } catch (error) {
      throw traced(error, noPosition);
    }
  }
}
