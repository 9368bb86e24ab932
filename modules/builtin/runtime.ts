import type { Evaluator } from "../../lang/evaluator.ts";
import {
  type Attrs,
  ContextBuilder,
  call,
  coerceToString,
  type Lazy,
  lazy,
  type NixString,
  select,
  type Value,
} from "../../lang/values/index.ts";

const observers = new WeakMap<Evaluator, (configuration: Attrs) => void>();

/** Has `observer` see the result of every `evalModules`, `mkFlake` and host or home function, before it is used. */
export function observeConfigurations(evaluator: Evaluator, observer: (configuration: Attrs) => void): void {
  observers.set(evaluator, observer);
}

/** The evaluator's services, as the library uses them. */
export class Runtime {
  constructor(readonly evaluator: Evaluator) {}

  /** `builtins.name a b …` */
  run(name: string, ...args: Lazy[]): Value {
    return call(select(this.evaluator.builtins, name), ...args);
  }

  /** `builtins.name` for each of the space-separated names. */
  inherit(names: string): Record<string, Lazy> {
    return Object.fromEntries(names.split(" ").map((name) => [name, lazy(() => this.run(name))]));
  }

  warn(message: Lazy): void {
    this.run("warn", message, null);
  }

  /** `"${a}${b}…"` */
  interpolate(parts: readonly Lazy[], separator: Lazy = ""): NixString {
    const context = new ContextBuilder();
    const text = (part: Lazy): string => coerceToString(part, context, this.evaluator.files);
    const between = text(separator);
    return context.attach(parts.map(text).join(between));
  }

  /** `transform` applied to the text of `"${value}"`, keeping its context. */
  rewrite(value: Lazy, transform: (text: string) => string): NixString {
    const context = new ContextBuilder();
    return context.attach(transform(coerceToString(value, context, this.evaluator.files)));
  }

  announce(configuration: Attrs): Attrs {
    observers.get(this.evaluator)?.(configuration);
    return configuration;
  }
}

/** One `lib`. There are several, because `lib.extend` makes a new one and hands that to modules. */
export interface Library {
  readonly runtime: Runtime;
  readonly lib: Lazy;
}
