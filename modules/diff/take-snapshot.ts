import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import { forceAttrs, forceList, isDerivation } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import type { Lazy } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { assemble, homeUsers, usersOf, withNested } from "../assembly/assemble.ts";
import { openTarget } from "../assembly/open-target.ts";
import { skippedImports } from "../assembly/survey.ts";
import { type OptionPath, parseOptionPath, showOptionPath } from "../option-path.ts";
import { summariseEncounter } from "../options/declared.ts";
import { brokenImport, valueAt } from "../options/explain.ts";
import { showPlace } from "../place.ts";
import type { Group } from "../provenance/cursor.ts";
import { DatumReader, toDatum } from "../provenance/datum.ts";
import { type Encounter, ownSettings } from "../provenance/own-settings.ts";
import { attempt, brief, fieldAt, isUnknowable, optional, textAt } from "../provenance/probe.ts";
import type { Datum, Snapshot, Target } from "../results.ts";
import { contentsOf } from "./file-contents.ts";
import { packagesNamedIn, splitPackageName } from "./store-names.ts";

/** Lists of checks and messages, not settings. */
const notCompared = /(^|\.)(assertions|warnings)$/;

class SnapshotTaker {
  readonly files = new Map<string, Snapshot["files"][string]>();
  readonly unreadFiles: string[] = [];
  readonly gaps: Snapshot["gaps"] = [];
  readonly packages = new Map<string, Set<string>>();

  constructor(
    private readonly context: TaskContext,
    private readonly config: Lazy,
  ) {}

  host(users: readonly string[]): void {
    this.packageList(["environment", "systemPackages"]);
    this.packageList(["fonts", "packages"]);
    this.guarded(["boot", "kernelPackages", "kernel"], (kernel) => this.addPackage(kernel));
    this.guarded(["users", "users"], (set) => {
      for (const name of forceAttrs(set).names()) this.packageList(["users", "users", name, "packages"]);
    });
    this.fileSet(["environment", "etc"], "/etc/");
    this.units(["systemd", "units"], "/etc/systemd/system/");
    this.units(["systemd", "user", "units"], "/etc/systemd/user/");
    for (const user of users) this.home([...homeUsers, user], `~${fromByteString(user)}/`);
  }

  home(prefix: OptionPath, folder: string): void {
    this.packageList([...prefix, "home", "packages"]);
    this.fileSet([...prefix, "home", "file"], folder);
  }

  /** A service's program is in no list of packages, but its unit names it. */
  addNamedPackages(): void {
    for (const { text = "" } of this.files.values()) {
      for (const [name, version] of packagesNamedIn(text)) this.addVersion(name, version);
    }
  }

  /** Calls `use` on the value at `path`, if this kind of target has one, and notes a failure as a gap. */
  private guarded(path: OptionPath, use: (value: Lazy) => void): boolean {
    const { error } = attempt(this.context, () => {
      const value = fieldAt(this.config, ...path);
      if (value !== undefined) use(value);
    });
    if (error) this.gaps.push({ subject: showOptionPath(path), error: brief(error) });
    return error === undefined;
  }

  private addVersion(name: string, version: string): void {
    this.packages.set(name, (this.packages.get(name) ?? new Set<string>()).add(version));
  }

  private addPackage(item: Lazy): void {
    const fullName = isDerivation(force(item)) ? textAt(item, "name") : undefined;
    if (fullName) this.addVersion(...splitPackageName(fromByteString(fullName)));
  }

  private packageList(path: OptionPath): void {
    this.guarded(path, (list) => {
      for (const item of forceList(list)) this.guarded(path, () => this.addPackage(item));
    });
  }

  /** Calls `use` on each member of a set that stands for the files in `folder`. */
  private entries(path: OptionPath, folder: string, use: (entry: Attrs, name: string) => void): void {
    const isListed = this.guarded(path, (set) => {
      for (const name of forceAttrs(set).names()) {
        if (this.guarded([...path, name], (entry) => use(forceAttrs(entry), name))) continue;
        const target = optional(this.context, () => textAt(set, name, "target"));
        this.unreadFiles.push(folder + fromByteString(target ?? name));
      }
    });
    if (!isListed) this.unreadFiles.push(folder.slice(0, -1));
  }

  private fileSet(path: OptionPath, folder: string): void {
    this.entries(path, folder, (entry, name) => {
      if (fieldAt(entry, "enable") === false) return;
      const target = folder + fromByteString(textAt(entry, "target") ?? name);
      for (const [below, file] of contentsOf(this.context, entry)) this.files.set(target + below, file);
    });
  }

  private units(path: OptionPath, folder: string): void {
    this.entries(path, folder, (unit, name) => {
      const text = fieldAt(unit, "enable") === false ? undefined : textAt(unit, "text");
      if (text !== undefined) this.files.set(folder + fromByteString(name), { text: fromByteString(text) });
    });
  }
}

/** Why some of an option's value cannot be known. */
function unknowableIn(context: TaskContext, found: Encounter): Diagnostic | undefined {
  if (found.kind === "failure") return isUnknowable(found.error) ? found.error : undefined;
  if (found.kind !== "setting" || found.hollow) return undefined;
  const reader = new DatumReader(context);
  reader.read(found.setting.value);
  return reader.errors.find(isUnknowable);
}

function optionsOf(context: TaskContext, root: Group): Pick<Snapshot, "options" | "unknown"> {
  const options = new Map<string, Datum>();
  const unknown = new Map<string, { error: Diagnostic; definitions: Datum[] }>();
  for (const found of ownSettings(root)) {
    const { option, value = null } = summariseEncounter(context, found, true);
    if (notCompared.test(option)) continue;
    options.set(option, value);
    const error = unknowableIn(context, found);
    if (error === undefined) continue;
    const definitions = found.definitions.map((definition) => toDatum(context, definition.value));
    unknown.set(option, { error: brief(error), definitions });
  }
  return { options: Object.fromEntries(options), unknown: Object.fromEntries(unknown) };
}

export function takeSnapshot(context: TaskContext, target: Target): Snapshot {
  const opened = openTarget(context, target);
  const root = opened.cursor({ ownOnly: false, losers: false });
  const failure = brokenImport([root]);
  if (failure) throw DendraError.from(failure);
  const taker = new SnapshotTaker(context, opened.configuration.config);
  if (target.kind === "home") taker.home([], "~/");
  else taker.host(usersOf(assemble(opened)));
  taker.addNamedPackages();
  const options = optionsOf(context, root);
  const whole = opened.configuration.failure ?? opened.failure;
  const modules = withNested(assemble(opened)).flatMap((each) => each.modules);
  const unseen = skippedImports(modules).map((skipped) => ({
    subject: `the import at ${showPlace(skipped)}`,
    error: skipped.error,
  }));
  const gaps = [...(whole ? [{ subject: target.name, error: brief(whole) }] : []), ...unseen, ...taker.gaps];
  return {
    version: 1,
    library: context.library,
    target,
    ...options,
    packages: Object.fromEntries([...taker.packages].map(([name, versions]) => [name, [...versions].sort()])),
    files: Object.fromEntries(taker.files),
    unreadFiles: taker.unreadFiles,
    gaps: [...new Map(gaps.map((gap) => [`${gap.subject} ${gap.error.message}`, gap])).values()],
  };
}

/** The final values of these options. One that the target lacks, or that has no value there, is left out. */
export function optionValues(context: TaskContext, target: Target, options: readonly string[]): Record<string, Datum> {
  const { config } = openTarget(context, target).configuration;
  const valued = options.flatMap((option): [string, Datum][] => {
    const { value, error } = attempt(context, () => force(valueAt(config, parseOptionPath(option))));
    if (error?.code === "needs-input") return [[option, { _type: "needs-input", message: error.message }]];
    return error ? [] : [[option, toDatum(context, value)]];
  });
  return Object.fromEntries(valued);
}
