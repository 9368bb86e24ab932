// Recursive descent, with precedence climbing for the operators.

import { intern, nameOf } from "../values/symbols.ts";
import { normalizeInt } from "../values/value.ts";
import {
  type AttrName,
  type BinaryOperator,
  type Binding,
  type Expr,
  type Formal,
  type Pattern,
  type VariableExpr,
  variableAt,
} from "./ast.ts";
import type { Token } from "./lexer.ts";
import { binders, negationPower, notPower } from "./precedence.ts";
import { type SkipTable, skipEnd } from "./skip-table.ts";
import type { Source } from "./source.ts";
import { type NestingLexer, readIndented, readPath, readQuoted } from "./strings.ts";
import { TokenReader } from "./token-reader.ts";

const operandStarts = new Set<Token>([
  ...(["identifier", "int", "float", "path", "searchPath", "url"] as const),
  ...(["(", "[", "{", '"', "''", "rec", "let"] as const),
]);

/** Parses a whole file. It checks the grammar only; `checkNames` finds duplicate and undefined names. */
export function parse(source: Source): Expr {
  return parseSkipping(source, undefined);
}

/** Like `parse`, but the values in `skips` become deferred nodes. */
export function parseSkipping(source: Source, skips: SkipTable | undefined): Expr {
  const parser = new Parser(source, skips);
  try {
    const expr = parser.expressionAt(0);
    if (parser.token !== "end") throw parser.unexpected("end of file");
    return expr;
  } catch (error) {
    // Outside an evaluation thread the stack ends before the limit on nesting does.
    throw error instanceof RangeError ? parser.error("this expression is nested too deeply", parser.start) : error;
  }
}

/** Parses the value that a deferred node at `start` stands for. */
export function parseDeferred(source: Source, skips: SkipTable | undefined, start: number): Expr {
  return new Parser(source, skips).expressionAt(start);
}

class Parser extends TokenReader implements NestingLexer {
  private readonly skips: SkipTable | undefined;

  constructor(source: Source, skips: SkipTable | undefined) {
    super(source);
    this.skips = skips;
  }

  interpolation(offset: number): Expr {
    const expr = this.expressionAt(offset);
    if (this.token !== "}") throw this.unexpected("'}'");
    return expr;
  }

  expressionAt(offset: number): Expr {
    this.seek(offset);
    return this.expression();
  }

  private expression(): Expr {
    this.descend();
    const expr = this.keywordExpression() ?? this.pipeline();
    this.nesting--;
    return expr;
  }

  private keywordExpression(): Expr | undefined {
    const { start, token } = this;
    switch (token) {
      case "identifier": {
        const following = this.at(this.skipBlanks(this.end));
        return following === 0x3a || following === 0x40 ? this.lambda() : undefined;
      }
      case "{":
        return this.startsPattern() ? this.lambda() : undefined;
      case "assert":
      case "with": {
        this.next();
        const head = this.expression();
        this.expect(";");
        const body = this.expression();
        return token === "with"
          ? { kind: "with", start, end: this.previousEnd, subject: head, body }
          : { kind: "assert", start, end: this.previousEnd, condition: head, body };
      }
      case "let": {
        if (this.at(this.skipBlanks(this.end)) === 0x7b) return undefined;
        this.next();
        const bindings = this.bindings("in");
        const body = this.expression();
        return { kind: "let", start, end: this.previousEnd, bindings, body };
      }
      case "if": {
        this.next();
        const condition = this.expression();
        this.expect("then");
        const consequent = this.expression();
        this.expect("else");
        const alternative = this.expression();
        return { kind: "if", start, end: this.previousEnd, condition, consequent, alternative };
      }
      default:
        return undefined;
    }
  }

  /** Looks past a `{` to tell a function's pattern from a set. */
  private startsPattern(): boolean {
    let i = this.skipBlanks(this.end);
    if (this.at(i) === 0x2e) return true;
    if (this.at(i) === 0x7d) {
      i = this.skipBlanks(i + 1);
      return this.at(i) === 0x3a || this.at(i) === 0x40;
    }
    const following = this.at(this.skipBlanks(this.skipIdentifier(i)));
    return following === 0x2c || following === 0x3f || following === 0x7d;
  }

  private lambda(): Expr {
    const start = this.start;
    let parameterSymbol = -1;
    let pattern: Pattern | undefined;
    if (this.is("{")) {
      pattern = this.pattern();
      if (this.accept("@")) parameterSymbol = this.identifier();
    } else {
      parameterSymbol = this.identifier();
      if (this.accept("@")) pattern = this.pattern();
    }
    this.expect(":");
    const body = this.expression();
    const parameter = parameterSymbol < 0 ? undefined : nameOf(parameterSymbol);
    return { kind: "lambda", start, end: this.previousEnd, parameter, parameterSymbol, pattern, body };
  }

  private pattern(): Pattern {
    const start = this.start;
    const formals: Formal[] = [];
    let ellipsis = false;
    this.expect("{");
    while (!this.is("}")) {
      ellipsis = this.accept("...");
      if (ellipsis) break;
      const formalStart = this.start;
      const symbol = this.identifier();
      const fallback = this.accept("?") ? this.expression() : undefined;
      formals.push({ start: formalStart, end: this.previousEnd, name: nameOf(symbol), symbol, fallback });
      if (!this.is("}") && !this.accept(",")) throw this.unexpected("',' or '}'");
    }
    this.expect("}");
    return { start, end: this.previousEnd, formals, ellipsis };
  }

  private binary(start: number, left: Expr, readRight: number | "<|"): Expr {
    const operator = this.token as BinaryOperator;
    const operatorStart = this.start;
    this.next();
    this.descend();
    const right = readRight === "<|" ? this.backwardPipeline(this.start, this.operation(0)) : this.operation(readRight);
    this.nesting--;
    return { kind: "binary", start, end: this.previousEnd, operator, operatorStart, left, right };
  }

  /** The two pipe operators bind loosest, and do not mix. */
  private pipeline(): Expr {
    const start = this.start;
    let left = this.operation(0);
    if (!this.is("|>")) return this.backwardPipeline(start, left);
    while (this.is("|>")) left = this.binary(start, left, 0);
    return left;
  }

  private backwardPipeline(start: number, left: Expr): Expr {
    return this.is("<|") ? this.binary(start, left, "<|") : left;
  }

  /** Reads operators that bind tighter than `floor`. */
  private operation(floor: number): Expr {
    const start = this.start;
    let left = this.is("!") || this.is("-") ? this.unary() : this.application();
    while (!this.is(";")) {
      const binder = binders.get(this.token);
      if (binder === undefined || binder.power <= floor) break;
      if (this.accept("?")) {
        const path = this.attrPath();
        left = { kind: "hasAttr", start, end: this.previousEnd, subject: left, path };
        continue;
      }
      left = this.binary(start, left, binder.associates === "right" ? binder.power - 1 : binder.power);
      if (binder.associates === "never" && binders.get(this.token)?.power === binder.power) {
        throw this.unexpected(undefined, "Comparisons do not chain. Add parentheses.");
      }
    }
    return left;
  }

  private unary(): Expr {
    const start = this.start;
    const operator = this.is("!") ? "!" : "-";
    this.next();
    this.descend();
    const operand = this.operation(operator === "!" ? notPower : negationPower);
    this.nesting--;
    return { kind: "unary", start, end: this.previousEnd, operator, operand };
  }

  private startsOperand(): boolean {
    return this.is("identifier") || (!this.is(";") && operandStarts.has(this.token));
  }

  private application(): Expr {
    const start = this.start;
    const callee = this.selection();
    if (!this.startsOperand()) return callee;
    const args = [this.selection()];
    while (this.startsOperand()) args.push(this.selection());
    return { kind: "call", start, end: this.previousEnd, callee, args };
  }

  private selection(): Expr {
    const start = this.start;
    this.descend();
    let expr = this.operand();
    if (this.accept(".")) {
      const path = this.attrPath();
      const fallback = this.accept("or") ? this.selection() : undefined;
      expr = { kind: "select", start, end: this.previousEnd, subject: expr, path, fallback };
    } else if (this.is("or")) {
      // `f or` passes a variable named `or`, which nixpkgs has.
      const args = [this.variable()];
      expr = { kind: "call", start, end: this.previousEnd, callee: expr, args };
    }
    this.nesting--;
    return expr;
  }

  private variable(): VariableExpr {
    return variableAt(this.start, this.end, this.symbol());
  }

  private operand(): Expr {
    const { start, end, token } = this;
    switch (token) {
      case "identifier":
        return this.variable();
      case '"':
        return readQuoted(this);
      case "(": {
        this.next();
        const inner = this.expression();
        this.expect(")");
        return inner;
      }
      case "{":
        return this.attrs(start, false);
      case "[": {
        this.next();
        const items: Expr[] = [];
        while (this.startsOperand()) items.push(this.selection());
        this.expect("]");
        return { kind: "list", start, end: this.previousEnd, items };
      }
      case "''":
        return readIndented(this);
      case "path":
        return readPath(this);
      case "int":
      case "float":
        return this.number();
      case "url":
        return { kind: "string", start, end, value: this.word() };
      case "searchPath":
        return { kind: "searchPath", start, end, name: this.word().slice(1, -1) };
      case "rec":
      case "let": {
        this.next();
        const subject = this.attrs(start, true);
        if (token === "rec") return subject;
        const path = [{ start, end, name: "body", symbol: intern("body") }];
        return { kind: "select", start, end: subject.end, subject, path, fallback: undefined };
      }
      default:
        throw this.unexpected("an expression");
    }
  }

  private number(): Expr {
    const { start, end, token } = this;
    const digits = this.word();
    const value = Number(digits);
    if (token === "float") {
      const underflows = value < 2 ** -1022 && /^[^eE]*[1-9]/.test(digits);
      if (underflows || value === Infinity) throw this.error(`invalid float '${digits}'`, start);
      return { kind: "float", start, end, value };
    }
    if (digits.length < 16) return { kind: "int", start, end, value };
    if (BigInt(digits) >= 2n ** 63n) throw this.error(`invalid integer '${digits}'`, start, "Integers have 64 bits.");
    return { kind: "int", start, end, value: normalizeInt(BigInt(digits)) };
  }

  private attrs(start: number, recursive: boolean): Expr {
    this.expect("{");
    const bindings = this.bindings("}");
    return { kind: "attrs", start, end: this.previousEnd, recursive, bindings };
  }

  private bindings(closer: "}" | "in"): Binding[] {
    const bindings: Binding[] = [];
    while (!this.accept(closer)) {
      if (this.is("end")) throw this.unexpected(`'${closer}'`);
      bindings.push(this.is("inherit") ? this.inherit() : this.assignment());
    }
    return bindings;
  }

  private assignment(): Binding {
    const start = this.start;
    const path = this.attrPath();
    if (!this.is("=")) throw this.unexpected("'='");
    const valueStart = this.end;
    const valueEnd = this.skips === undefined ? 0 : skipEnd(this.skips, start);
    let value: Expr;
    if (valueEnd > 0) {
      value = { kind: "deferred", start: this.skipBlanks(valueStart), end: valueEnd };
      this.seek(valueEnd);
    } else {
      this.next();
      value = this.expression();
    }
    this.expect(";");
    return { kind: "assignment", start, end: this.previousEnd, path, value };
  }

  private inherit(): Binding {
    const start = this.start;
    this.next();
    const from = this.is("(") ? this.operand() : undefined;
    const names: VariableExpr[] = [];
    while (!this.accept(";")) {
      const { start, end, symbol } = this.attrName("a name or ';'");
      if (symbol < 0) throw this.error("dynamic attributes not allowed in inherit", start);
      names.push(variableAt(start, end, symbol));
    }
    return { kind: "inherit", start, end: this.previousEnd, from, names };
  }

  private attrPath(): AttrName[] {
    const first = this.attrName("an attribute name");
    if (!this.accept(".")) return [first];
    // Written out, since an array that grows takes room for 17 items.
    const path = [first, this.attrName("an attribute name")];
    while (this.accept(".")) path.push(this.attrName("an attribute name"));
    return path;
  }

  private attrName(expected: string): AttrName {
    const { start, end } = this;
    if (this.is("identifier") || this.is("or")) {
      const symbol = this.symbol();
      return { start, end, name: nameOf(symbol), symbol };
    }
    let expr: Expr;
    if (this.is('"')) expr = readQuoted(this);
    else if (this.is("${")) {
      expr = this.interpolation(end);
      this.next();
    } else throw this.unexpected(expected);
    const name = expr.kind === "string" ? expr.value : expr;
    return { start, end: this.previousEnd, name, symbol: typeof name === "string" ? intern(name) : -1 };
  }
}
