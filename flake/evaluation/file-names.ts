// Evaluation knows files by their store paths. People know them by their place in the flake, or in an input.
import { posix } from "node:path";
import { isWithin } from "../../lang/files.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { storeDir, storePathOf } from "../../store/store-path.ts";
import type { EvaluationPlan } from "./plan.ts";
import type { VirtualFiles } from "./virtual-files.ts";

const storePaths = new RegExp(`${storeDir.replace(/\W/g, "\\$&")}/\\w{32}-source/`, "g");

export class FileNames {
  private readonly sourceRoot: string | undefined;
  private readonly root: string;

  constructor(
    private readonly plan: EvaluationPlan,
    private readonly files: VirtualFiles,
  ) {
    const source = plan.flake?.source;
    this.sourceRoot = source?.storePath;
    this.root = toByteString(source ? posix.join(source.storePath, String(source.locked.dir ?? "")) : plan.cwd);
  }

  relative(path: string): string | undefined {
    if (this.sourceRoot === undefined || !isWithin(path, this.sourceRoot)) return undefined;
    return fromByteString(posix.relative(this.root, path)) || ".";
  }

  absolute(relative: string): string {
    return posix.resolve(this.root, toByteString(relative));
  }

  /** `library` is false for the files that the user can edit. */
  describe(path: string): { file: string; library: boolean } {
    const relative = this.relative(path);
    if (relative !== undefined) return { file: relative, library: false };
    const storePath = storePathOf(path);
    if (storePath === undefined) {
      const cwd = toByteString(this.plan.cwd);
      const file = fromByteString(cwd !== "/" && path.startsWith(`${cwd}/`) ? path.slice(cwd.length + 1) : path);
      return { file, library: /^\/?<(?:nix|dendra)\//.test(path) };
    }
    const label = this.files.mounts.get(storePath)?.label;
    return {
      file: `${label ? `«${label}»` : storePath}${fromByteString(path.slice(storePath.length))}`,
      library: true,
    };
  }

  /** Shortens the paths of source files that a message quotes. */
  shorten(message: string): string {
    const own = this.sourceRoot === undefined ? message : message.replaceAll(`${fromByteString(this.root)}/`, "");
    return own.replace(storePaths, (prefix) => `${this.describe(prefix.slice(0, -1)).file}/`);
  }
}
