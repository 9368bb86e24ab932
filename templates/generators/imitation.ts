// Rewrites the text that registers one host or home into the same for another.
//
// Names and systems are replaced, and the list of modules is. Of a helper's other arguments only those that say
// nothing about the machine itself are kept: an address or a key must not be copied to a second host.
import type { NixFile } from "../../flake/nix-file.ts";
import type { AttrsExpr, Binding, Expr, SelectExpr } from "../../lang/syntax/ast.ts";
import { parse } from "../../lang/syntax/parser.ts";
import { quoteName, quoteString } from "../../lang/syntax/quote.ts";
import { Source } from "../../lang/syntax/source.ts";
import { systems } from "../names.ts";
import { copySpan, type Edit } from "../source/copy.ts";
import { listsIn } from "../source/lists.ts";
import type { Renaming } from "../source/mentions.ts";
import { type ModuleText, setText } from "../source/module-text.ts";
import { childrenOf, freeVariables, lookUp, namesOfBinding, type Scope } from "../source/sites.ts";
import { isModuleList } from "./blueprint.ts";

const alwaysKept = /^((extra)?[sS]pecialArgs|pkgs|lib|nixpkgs|inputs)$/;
const keptConstant = /^(user(name)?|arch|platform|system|class|type|channel|stateVersion)$/i;

export class Imitation {
  private listWritten = false;

  constructor(
    private readonly file: NixFile,
    private readonly renamings: Renaming[],
    private readonly system: string,
    /** Writes the new list of modules. */
    private readonly modules: () => string,
  ) {}

  /** The value of a binding, from after its `=` to before its `;`. */
  value(binding: Extract<Binding, { kind: "assignment" }>): string {
    const start = this.file.text.indexOf("=", binding.path[binding.path.length - 1].end) + 1;
    const span = { start, end: binding.end - 1 };
    return copySpan(this.file, span, this.editsInCall(binding.value));
  }

  /** The value that the new target gets for an argument of the old one, if it gets one. */
  argument(name: string, value: Expr): string | undefined {
    if (isModuleList(name) && !this.listWritten) return this.newList();
    const edits = this.renames(value);
    const isScalar = ["string", "path", "select", "interpolation"].includes(value.kind);
    const isNeutral = value.kind === "variable" || (value.kind === "attrs" && value.bindings.length === 0);
    if (alwaysKept.test(name) || isNeutral || (isScalar && (keptConstant.test(name) || edits.length > 0))) {
      return copySpan(this.file, value, edits);
    }
    return listsIn(value, undefined).length > 0 ? "[ ]" : undefined;
  }

  /** Gives `module` the arguments and `let` bindings that `text` had where it was copied from. */
  bringScope(text: string, scope: Scope | undefined, module: ModuleText): void {
    for (const name of freeVariables(parse(new Source(module.file, `{ ${text} }`)))) {
      const found = module.provides(name) ? undefined : lookUp(name, scope);
      if (!found) continue;
      if (!found.binding) {
        module.argument(name);
        continue;
      }
      const copied = this.letBinding(name, found.binding);
      module.bind(name, copied);
      this.bringScope(copied, found.scope, module);
    }
  }

  private letBinding(name: string, binding: Binding): string {
    if (binding.kind === "assignment") return copySpan(this.file, binding, this.renames(binding.value));
    return `inherit ${binding.from ? `(${this.file.slice(binding.from)}) ` : ""}${name};`;
  }

  private newList(): string {
    this.listWritten = true;
    return this.modules();
  }

  private editsInCall(expr: Expr): Edit[] {
    if (expr.kind === "lambda" || expr.kind === "with") return this.editsInCall(expr.body);
    if (expr.kind === "let") {
      const values = expr.bindings.flatMap((binding) => (binding.kind === "assignment" ? [binding.value] : []));
      return [...values.flatMap((value) => this.renames(value)), ...this.editsInCall(expr.body)];
    }
    if (expr.kind !== "call") return this.renames(expr);
    return expr.args.flatMap((argument): Edit[] => {
      if (argument.kind === "attrs") return [[argument, this.argumentSet(argument)]];
      if (listsIn(argument, undefined).length > 0) return [[argument, this.listWritten ? "[ ]" : this.newList()]];
      return this.editsInCall(argument);
    });
  }

  private argumentSet({ bindings, recursive }: AttrsExpr): string {
    const lines = bindings.flatMap((binding) => {
      if (binding.kind === "inherit") return [copySpan(this.file, binding)];
      const name = { start: binding.start, end: binding.path[binding.path.length - 1].end };
      const value = this.argument(namesOfBinding(binding)[0] ?? "", binding.value);
      return value === undefined ? [] : [`${this.file.slice(name)} = ${value};`];
    });
    return (recursive ? "rec " : "") + setText([lines.join("\n")]);
  }

  private renamed(word: string, as: "word" | "file" = "word"): string | undefined {
    if (systems.includes(word)) return this.system;
    const renamed = this.renamings.reduce((text, renaming) => renaming[as](text), word);
    return renamed === word ? undefined : renamed;
  }

  private renamesInSelect({ path }: SelectExpr): Edit[] {
    const last = path[path.length - 1];
    const name = typeof last.name === "string" ? last.name : "";
    const renamed = this.renamed(name);
    return renamed ? [[last, quoteName(renamed)]] : [];
  }

  private renames(expr: Expr): Edit[] {
    if (expr.kind === "select") return this.renamesInSelect(expr);
    if (expr.kind === "string") {
      const renamed = this.renamed(expr.value);
      return renamed ? [[expr, quoteString(renamed)]] : [];
    }
    if (expr.kind === "path" && expr.parts.length === 0) {
      const renamed = this.renamed(expr.text, "file");
      return renamed ? [[expr, renamed]] : [];
    }
    return (expr.kind === "call" ? expr.args : childrenOf(expr)).flatMap((child) => this.renames(child));
  }
}
