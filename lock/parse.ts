import { DendraError, type ErrorDetails, type Location } from "../failsafe/error.ts";
import { isLocked, isRelative, type Reference, referenceFromAttributes } from "../fetch/reference.ts";
import { firstConflictLine } from "./conflict.ts";
import { type Edge, type InputPath, type LockedNode, type LockGraph, lockLimits } from "./graph.ts";

type JsonObject = Record<string, unknown>;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const isPath = (value: unknown): value is InputPath =>
  Array.isArray(value) && value.every((name) => typeof name === "string");

const isAttribute = (value: unknown): boolean =>
  typeof value === "string" || typeof value === "boolean" || (Number.isSafeInteger(value) && Number(value) >= 0);

function locate(text: string, file: string, offset: number): Location | undefined {
  if (!(offset >= 0)) return undefined;
  const before = text.slice(0, offset).split("\n");
  const line = before.length;
  return { file, line, column: before[line - 1].length + 1, text: text.split("\n")[line - 1].trimEnd().slice(0, 200) };
}

class LockReader {
  private readonly built = new Map<string, { node: LockedNode; depth: number; size: number }>();
  private readonly open = new Set<string>();
  private nodes: JsonObject = {};

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  read(): LockGraph {
    const json = this.parseJson();
    if (!isObject(json)) throw this.invalid("it is not a JSON object");
    const { version, root, nodes } = json;
    if (version !== 5 && version !== 6 && version !== 7) {
      const found = typeof version === "number" ? `has version ${version}` : "has no version number";
      throw new DendraError("lock-version", `${this.file} ${found}; versions 5 to 7 are supported`, {
        hint: "Delete it and run `dendra lock` to write a new one.",
      });
    }
    if (typeof root !== "string" || !isObject(nodes)) throw this.invalid("it needs a 'root' key and a 'nodes' object");
    this.nodes = nodes;
    return { inputs: this.readInputs(root).inputs };
  }

  private parseJson(): unknown {
    try {
      return JSON.parse(this.text);
    } catch (error) {
      const line = firstConflictLine(this.text);
      if (line) {
        throw new DendraError("lock-conflict", `${this.file} has git conflict markers`, {
          location: { file: this.file, line, column: 1, text: this.text.split("\n")[line - 1].trimEnd() },
          hint: "Run `dendra lock --resolve` to keep the newer pin of each input.",
        });
      }
      if (this.text.trim() === "") throw this.invalid("it is empty");
      const { message } = error as SyntaxError;
      const location = locate(this.text, this.file, Number(/at position (\d+)/.exec(message)?.[1]));
      throw this.invalid(`it is not JSON (${message.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, "")})`, {
        location,
      });
    }
  }

  /** Also counts the depth and size that the node has once shared nodes are split, as locking splits them. */
  private readInputs(key: string): { inputs: Map<string, Edge>; depth: number; size: number } {
    const json = Object.hasOwn(this.nodes, key) ? this.nodes[key] : undefined;
    if (!isObject(json)) throw this.invalid(`it refers to the missing node '${key}'`);
    const { inputs = {} } = json;
    if (!isObject(inputs)) throw this.invalidNode(key, "has inputs that are not an object");
    if (this.open.has(key)) throw this.invalidNode(key, "is its own input");
    if (this.open.size > lockLimits.depth) throw this.tooLarge();
    this.open.add(key);
    const result = { inputs: new Map<string, Edge>(), depth: 0, size: 0 };
    for (const [name, edge] of Object.entries(inputs)) {
      const child = typeof edge === "string" ? this.readNode(edge) : undefined;
      if (child) result.inputs.set(name, child.node);
      else if (isPath(edge)) result.inputs.set(name, edge);
      else throw this.invalidNode(key, `has an input '${name}' that is neither a key nor a list of names`);
      result.depth = Math.max(result.depth, child ? child.depth + 1 : 0);
      result.size += (child?.size ?? 0) + 1;
    }
    if (result.depth > lockLimits.depth || result.size > lockLimits.inputs) throw this.tooLarge();
    this.open.delete(key);
    return result;
  }

  private readNode(key: string): { node: LockedNode; depth: number; size: number } {
    const known = this.built.get(key);
    if (known) return known;
    const { inputs, depth, size } = this.readInputs(key);
    const json = this.nodes[key] as JsonObject;
    const { flake = true, parent, info } = json;
    if (typeof flake !== "boolean") throw this.invalidNode(key, "has a 'flake' that is not true or false");
    if (parent !== undefined && !isPath(parent))
      throw this.invalidNode(key, "has a 'parent' that is not a list of names");
    // Version 5 kept the hash and time apart, under `info`.
    const locked = this.readAttributes(
      key,
      "locked",
      isObject(json.locked) && isObject(info) ? { ...json.locked, ...info } : json.locked,
    );
    if (!isLocked(locked) && !isRelative(locked) && !locked.narHash) {
      throw this.invalidNode(key, "is not pinned: it has neither a revision nor a hash");
    }
    const original = this.readAttributes(key, "original", json.original);
    const entry = { node: { inputs, original, locked, flake, ...(parent && { parent }) }, depth, size };
    this.built.set(key, entry);
    return entry;
  }

  private readAttributes(key: string, field: string, json: unknown): Reference {
    if (!isObject(json) || typeof json.type !== "string") throw this.invalidNode(key, `has no '${field}' reference`);
    const wrong = Object.keys(json).find((name) => !isAttribute(json[name]));
    if (wrong !== undefined)
      throw this.invalidNode(key, `has a '${field}.${wrong}' that is not a string, Boolean or whole number`);
    try {
      return referenceFromAttributes(json as Reference);
    } catch (error) {
      if (!(error instanceof DendraError)) throw error;
      throw this.invalidNode(key, `has a bad '${field}' reference: ${error.message}`);
    }
  }

  private invalidNode(key: string, problem: string): DendraError {
    const location = locate(this.text, this.file, this.text.indexOf(`${JSON.stringify(key)}: {`));
    return this.invalid(`node '${key}' ${problem}`, { location });
  }

  private invalid(problem: string, details: ErrorDetails = {}): DendraError {
    return new DendraError("invalid-lock", `${this.file} is not a valid lock: ${problem}`, {
      hint: "Restore it from version control, or delete it and run `dendra lock`.",
      ...details,
    });
  }

  private tooLarge(): DendraError {
    const message = `${this.file} is past the limit of ${lockLimits.inputs} inputs or ${lockLimits.depth} levels`;
    return new DendraError("input-limit", message, { hint: "Make repeated inputs follow one copy." });
  }
}

/** Reads a lock of version 5, 6 or 7. `file` names it in errors. */
export function parseLock(text: string, file = "flake.lock"): LockGraph {
  return new LockReader(text, file).read();
}
