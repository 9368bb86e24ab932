// `a.b`, `a.b or c` and `a ? b`.

import { traced } from "../errors.ts";
import type { AttrName, HasAttrExpr, SelectExpr } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forcePlainString, missingAttribute, typeError } from "../values/expect.ts";
import { intern, nameOf, type Sym } from "../values/symbols.ts";
import { force, forceAt } from "../values/thunk.ts";
import type { Env, Lazy, Value } from "../values/value.ts";
import { compile } from "./compile.ts";
import type { Run, Scope } from "./scope.ts";

/** One name of an attribute path. It remembers where it last found its name, which is usually right again. */
class Step {
  private lastIndex = 0;

  constructor(
    private symbol: Sym,
    private readonly dynamicName: Run | undefined,
    private readonly position: Position,
  ) {}

  /** Where the name is in the subject's own values, or -1. */
  private indexIn({ ownShape }: Attrs): number {
    const { keys } = ownShape;
    if (this.lastIndex < keys.length && (keys[this.lastIndex] | 0) === this.symbol) return this.lastIndex;
    const index = ownShape.indexOf(this.symbol);
    if (index >= 0) this.lastIndex = index;
    return index;
  }

  private beyond(subject: Attrs): Lazy | undefined {
    return subject.view === undefined ? subject.absent(this.symbol) : subject.find(this.symbol);
  }

  has(subject: Value, env: Env): boolean {
    if (this.dynamicName !== undefined) this.symbol = this.evaluateName(this.dynamicName(env));
    return subject instanceof Attrs && (this.indexIn(subject) >= 0 || this.beyond(subject) !== undefined);
  }

  find(subject: Value, env: Env): Value | undefined {
    if (this.dynamicName !== undefined) this.symbol = this.evaluateName(this.dynamicName(env));
    if (!(subject instanceof Attrs)) return undefined;
    const index = this.indexIn(subject);
    if (index >= 0) return forceAt(subject.contents as Lazy[], index);
    const found = this.beyond(subject);
    return found === undefined ? undefined : force(found);
  }

  take(subject: Value, env: Env): Value {
    const found = this.find(subject, env);
    if (found === undefined) throw selectionError(subject, this.symbol, this.position);
    return found;
  }

  private evaluateName(name: Value): Sym {
    if (typeof name === "string") return intern(name);
    try {
      return intern(forcePlainString(name));
    } catch (error) {
      throw traced(error, this.position);
    }
  }
}

export function selectionError(subject: Value, symbol: Sym, position: Position): Error {
  if (subject instanceof Attrs) return missingAttribute(subject, nameOf(symbol), position);
  return typeError("a set", subject, position);
}

function compileSteps(path: readonly AttrName[], scope: Scope): Step[] {
  return path.map(({ name, symbol, start }) =>
    typeof name === "string"
      ? new Step(symbol, undefined, scope.position(start))
      : new Step(-1, compile(name, scope), scope.position(start)),
  );
}

/** Takes the first `count` steps. Undefined if the path breaks off. */
function follow(steps: readonly Step[], count: number, subject: Value, env: Env): Value | undefined {
  let found: Value | undefined = subject;
  for (let i = 0; i < count && found !== undefined; i++) found = steps[i].find(found, env);
  return found;
}

export function compileSelect(expr: SelectExpr, scope: Scope): Run {
  const subject = compile(expr.subject, scope);
  const steps = compileSteps(expr.path, scope);
  if (expr.fallback !== undefined) return withFallback(subject, steps, compile(expr.fallback, scope));
  return steps.length === 1 ? selectOne(subject, steps[0]) : selectPath(subject, steps);
}

function selectOne(subject: Run, step: Step): Run {
  return (env) => step.take(subject(env), env);
}

function selectPath(subject: Run, steps: readonly Step[]): Run {
  return (env) => {
    let value = subject(env);
    for (let i = 0; i < steps.length; i++) value = steps[i].take(value, env);
    return value;
  };
}

function withFallback(subject: Run, steps: readonly Step[], fallback: Run): Run {
  return (env) => {
    const found = follow(steps, steps.length, subject(env), env);
    return found === undefined ? fallback(env) : found;
  };
}

export function compileHasAttr(expr: HasAttrExpr, scope: Scope): Run {
  const subject = compile(expr.subject, scope);
  const steps = compileSteps(expr.path, scope);
  return (env) => {
    const holder = follow(steps, steps.length - 1, subject(env), env);
    return holder !== undefined && steps[steps.length - 1].has(holder, env);
  };
}
