// Nix values as JSON for people. A package shows as its name, so no derivation is ever instantiated for display.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { isCallable } from "../../lang/values/call.ts";
import { force } from "../../lang/values/thunk.ts";
import { isList, isString, type Lazy, NixFloat, NixPath, textOf, type Value } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import type { Datum, Marker } from "../results.ts";
import { pathOf } from "./module-node.ts";
import { attempt, isUnknowable, tagOf, textAt } from "./probe.ts";

/** Bounds for values such as `pkgs`, which hold everything. */
const mostDepth = 12;
const mostValues = 20_000;
const mostNames = 2_000;
const wholeWorlds = new Set(["pkgs", "configuration", "option-type", "option"]);
const wrapperNames: Record<string, string> = { if: "mkIf", merge: "mkMerge", override: "mkOverride", order: "mkOrder" };

export function errorMarker(error: Diagnostic): Marker {
  return { _type: isUnknowable(error) ? "needs-input" : "error", message: error.message.trim() };
}

/** Converts one value. Parts that fail become markers, and are listed in `errors`. */
export class DatumReader {
  readonly errors: Diagnostic[] = [];
  private readonly open = new Set<Value>();
  private budget = mostValues;

  constructor(private readonly context: TaskContext) {}

  /** Some of the value was left unread for its size. */
  get isExhausted(): boolean {
    return this.budget < 0;
  }

  read(value: Lazy): Datum {
    if (this.budget-- < 0) return { _type: "elided" };
    const { value: datum, error } = attempt(this.context, () => this.convert(force(value)));
    if (!error) return datum;
    this.errors.push(error);
    return errorMarker(error);
  }

  private convert(value: Value): Datum {
    if (value === null || typeof value === "boolean" || typeof value === "number") return value;
    if (typeof value === "bigint") return { _type: "expression", text: `${value}` };
    if (value instanceof NixFloat) return value.value;
    if (isString(value)) return fromByteString(textOf(value));
    if (value instanceof NixPath) return { _type: "path", path: this.context.displayPath(value.path) };
    if (isList(value)) return this.inside(value, () => value.map((item) => this.read(item)));
    return value instanceof Attrs ? this.convertSet(value) : { _type: "function" };
  }

  private convertSet(set: Attrs): Datum {
    if (textAt(set, "type") === "derivation")
      return { _type: "package", name: fromByteString(textAt(set, "name") ?? "") };
    const tag = tagOf(set) ?? "";
    if (wholeWorlds.has(tag) || set.size > mostNames) return { _type: "expression", text: `«${tag || "large set"}»` };
    // Reading the flake's inputs would fetch every one of them.
    if (set.get("self") === this.context.flake.value) return { _type: "expression", text: "«inputs»" };
    if (set.has("outPath")) return { _type: "path", path: this.context.displayPath(pathOf(set) ?? "") };
    if (isCallable(set)) return { _type: "function" };
    if (tag === "literalExpression" || tag === "literalMD") {
      return { _type: "expression", text: fromByteString(textAt(set, "text") ?? "").trim() };
    }
    return this.inside(set, () => {
      // A wrapper inside a definition reads as `{ mkIf = …; }`, and a `_type` of the user's cannot pass for a marker.
      const entries = set
        .entries()
        .map(([name, item]) => [name === "_type" ? "_type'" : fromByteString(name), item] as const);
      const shown = Object.hasOwn(wrapperNames, tag) ? entries.filter(([name]) => name !== "_type'") : entries;
      const datum = Object.fromEntries(shown.map(([name, item]) => [name, this.read(item)]));
      return shown === entries ? datum : { [wrapperNames[tag]]: datum };
    });
  }

  private inside(container: Value, read: () => Datum): Datum {
    if (this.open.has(container) || this.open.size >= mostDepth) return { _type: "elided" };
    this.open.add(container);
    try {
      return read();
    } finally {
      this.open.delete(container);
    }
  }
}

export function toDatum(context: TaskContext, value: Lazy): Datum {
  return new DatumReader(context).read(value);
}
