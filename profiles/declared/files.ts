// Reads `home.file` and `environment.etc` in the worker. A home made without the module system has no defaults filled
// in, so every setting is optional here.
import { DendraError } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { DerivationObject } from "../../lang/store-objects.ts";
import { coerceToPath, forceAttrs, forceText, type Lazy, selectOptional, type Value } from "../../lang/values/index.ts";
import { fromByteString } from "../../store/bytes.ts";
import { storeName } from "../../store/nix-log.ts";
import { storePathOf } from "../../store/store-path.ts";
import { knownOutput } from "./known-outputs.ts";
import { type Content, type Limits, readContent } from "./leaves.ts";

export interface DeclaredFile {
  /** A byte string, as declared: it may still lead anywhere. */
  target: string;
  forced: boolean;
  recursive: boolean;
  executable?: boolean;
  /** The path it links to, where evaluation can tell. */
  source?: string;
  content?: Content;
  /** Why there is no content. */
  unknown?: string;
}

export interface ReadingRules {
  limits: Limits;
  /** NixOS links to a source outside the store, as /etc/mtab does. Home Manager copies it. */
  linksOutOfStore?: boolean;
}

type Found = Pick<DeclaredFile, "source" | "content" | "unknown">;

/** Errors that say a value cannot be had here, rather than that it is wrong. */
const unavailable = new Set(["needs-input", "import-from-derivation"]);

class FileReader {
  private readonly makers = new Map<string, DerivationObject>();
  private indexed = 0;

  constructor(
    private readonly context: TaskContext,
    private readonly rules: ReadingRules,
  ) {}

  read(name: string, file: Lazy): DeclaredFile {
    const executable = selectOptional(file, "executable");
    return {
      target: forceText(selectOptional(file, "target") ?? name),
      forced: selectOptional(file, "force") === true,
      recursive: selectOptional(file, "recursive") === true,
      executable: typeof executable === "boolean" ? executable : undefined,
      ...this.find(name, file),
    };
  }

  /** `source` decides, as in Home Manager, where `text` only gives it a default. */
  private find(name: string, file: Lazy): Found {
    const fromSource = this.attempt(() => {
      const source = selectOptional(file, "source") ?? null;
      return source === null ? undefined : this.readSource(coerceToPath(source));
    });
    if (fromSource?.source) return fromSource;
    const found = this.attempt(() => textContent(selectOptional(file, "text") ?? null)) ?? fromSource;
    if (found) return found;
    throw new DendraError("bad-home-file", `the file '${fromByteString(name)}' has neither text nor a source`);
  }

  private attempt(read: () => Found | undefined): Found | undefined {
    try {
      return read();
    } catch (error) {
      const { code, message } = this.context.diagnose(error);
      if (unavailable.has(code)) return { unknown: message };
      throw error;
    }
  }

  private makerOf(storePath: string): DerivationObject | undefined {
    const { store } = this.context.evaluator;
    for (const object of store.size > this.indexed ? [...store.values()].slice(this.indexed) : []) {
      if (object.kind === "derivation") for (const output of object.outputs.values()) this.makers.set(output, object);
    }
    this.indexed = store.size;
    return this.makers.get(storePath);
  }

  private readSource(path: string): Found {
    const source = fromByteString(path);
    if (this.rules.linksOutOfStore && !storePathOf(path)) {
      return { source, content: { leaves: [{ path: "", link: path }], isFolder: false } };
    }
    const top = storePathOf(path) ?? path;
    const maker = this.makerOf(top);
    if (maker) {
      const content = knownOutput(maker, path.slice(top.length));
      return content ? { source, content } : { source, unknown: `needs ${storeName(top)} to be built` };
    }
    const content = readContent(this.context.files, path, this.rules.limits);
    if (content === "too-large") return { source, unknown: "is too large to copy" };
    if (content !== "absent") return { source, content };
    throw new DendraError("file-not-found", `the source ${this.context.displayPath(path)} does not exist`, {
      hint: "In a git repository a flake sees only tracked files: `git add` it.",
    });
  }
}

function textContent(text: Value): Found | undefined {
  if (text === null) return undefined;
  const bytes = Buffer.from(forceText(text), "latin1");
  return { content: { leaves: [{ path: "", bytes, executable: false }], isFolder: false } };
}

export function readDeclaredFiles(context: TaskContext, files: Lazy, rules: ReadingRules): DeclaredFile[] {
  const reader = new FileReader(context, rules);
  return forceAttrs(files)
    .entries()
    .filter(([, file]) => selectOptional(file, "enable") !== false)
    .map(([name, file]) => reader.read(name, file));
}
