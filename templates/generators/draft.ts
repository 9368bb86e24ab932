// One way to make a change, held in memory, with what evaluation must show for it to count as made.
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import type { PlannedFile } from "../../flake/plan.ts";
import type { Target } from "../../modules/results.ts";
import { reindent } from "../source/copy.ts";
import { ModuleText } from "../source/module-text.ts";
import type { ModuleAddress } from "../source/references.ts";
import { type BindingSite, sitesIn } from "../source/sites.ts";

import { type Survey, sameTarget } from "./survey.ts";

/** The repository does something that the generator cannot imitate. The user gets a snippet, not an error. */
export class UnclearConvention extends Error {}

/** Each of the two must exist, and the module must reach the target. */
export interface Expectation {
  module?: ModuleAddress;
  target?: Target;
  /** The target must be seen to evaluate: that it would, given a missing input, is not enough. */
  evaluated?: boolean;
}

export class Draft {
  readonly expectations: Expectation[] = [];
  /** The new files that may be run. */
  readonly executables: string[] = [];
  /** What the user should know or do next. */
  readonly notes: string[] = [];
  /** What this draft does without, because a better one failed. */
  leftOut: string | undefined;
  /** An error that is there with and without this draft, by the most exact check so far. */
  oldError: Diagnostic | undefined;
  private readonly files: Map<string, NixFile>;
  private readonly written = new Map<string, Buffer>();
  private readonly modules = new Map<string, ModuleText>();

  constructor(readonly survey: Survey) {
    this.files = new Map(survey.files);
  }

  file(path: string): NixFile | undefined {
    return this.files.get(path);
  }

  /** The bindings of the repository's existing files, as edited so far. */
  sites(): BindingSite[] {
    return [...this.files.values()].flatMap(sitesIn);
  }

  update(file: NixFile): void {
    this.files.set(file.name, file);
    this.written.set(file.name, file.toBytes());
  }

  /** The new module at `path`, to add to. */
  module(path: string): ModuleText {
    if (!this.modules.has(path)) this.refuseIfPresent(path);
    const module = this.modules.get(path) ?? new ModuleText(path, this.survey.style);
    this.modules.set(path, module);
    return module;
  }

  /** Creates a file with exactly these bytes. */
  copy(path: string, bytes: Buffer): void {
    this.refuseIfPresent(path);
    this.written.set(path, bytes);
  }

  /** Creates a file from a byte string indented by two spaces, in the repository's own style. */
  create(path: string, text: string): void {
    this.copy(path, this.inStyle(text));
  }

  isPresent(path: string): boolean {
    if (this.written.has(path) || this.modules.has(path)) return true;
    return lstatSync(join(this.survey.folder, path), { throwIfNoEntry: false }) !== undefined;
  }

  /** The hosts and homes that it adds or changes. */
  targets(): Target[] {
    const targets = this.expectations.flatMap(({ target }) => target ?? []);
    return targets.filter((target, index) => targets.findIndex((other) => sameTarget(other, target)) === index);
  }

  plannedFiles(): PlannedFile[] {
    const modules = [...this.modules].map(([path, module]): [string, Buffer] => [path, this.inStyle(String(module))]);
    return [...modules, ...this.written].map(([path, after]) => ({ path, before: this.survey.bytes.get(path), after }));
  }

  private inStyle(text: string): Buffer {
    const { indent, crlf } = this.survey.style;
    return Buffer.from(reindent(text, indent).replaceAll("\n", crlf ? "\r\n" : "\n"), "latin1");
  }

  private refuseIfPresent(path: string): void {
    if (!this.isPresent(path)) return;
    throw new DendraError("file-exists", `${path} already exists, and Dendra never overwrites a file`, {
      hint: "Choose another name, or move that file away.",
    });
  }
}
