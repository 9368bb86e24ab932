// What inspection returns. Everything here is plain data: it crosses threads, is cached, and is printed by `--json`.
import type { Diagnostic } from "../failsafe/error.ts";

export type Library = "pinned" | "builtin";

/** A line of a file. The user's files are relative to the flake's root; an input's read `«nixpkgs»/lib/x.nix`. */
export interface Place {
  file: string;
  /** Null when the text that made it is not known, as for a computed attribute. */
  line: number | null;
}

/** A Nix value as JSON. What JSON cannot hold is a `Marker`. */
export type Datum = null | boolean | number | string | Marker | Datum[] | { [name: string]: Datum };

export type Marker =
  | { _type: "package"; name: string }
  | { _type: "path"; path: string }
  | { _type: "function" }
  /** Nix text, such as a `defaultText` or an integer too large for JSON. */
  | { _type: "expression"; text: string }
  | { _type: "needs-input"; message: string }
  | { _type: "error"; message: string }
  /** Too deep or too large to show. */
  | { _type: "elided" };

export type TargetKind = "os" | "darwin" | "home";

export interface Target {
  kind: TargetKind;
  name: string;
}

export interface TargetOutline extends Target {
  /** The output that it is, such as `["nixosConfigurations", "laptop"]`. */
  attribute: string[];
  system?: string;
  /** Where its name is given. */
  declaration?: Place;
  /** The `id` of each aspect that reaches it. */
  aspects: string[];
  /** The names under a host's `home-manager.users`. */
  users: string[];
  /** The user's files that contribute to it. */
  files: string[];
  /** Imports that were left out, for want of an input. */
  skipped: SkippedImport[];
  /** Why it, or part of it, cannot be assembled. The code `needs-input` is no fault of the flake. */
  error?: Diagnostic;
}

export interface Aspect {
  /** Unique in a flake: `class.name`, or its attribute path where that is not enough. */
  id: string;
  /** `nixos`, `homeManager`, `darwin`, `generic`, or a class of the user's own. */
  class: string;
  name: string;
  /** Under `flake.modules`, an output such as `nixosModules`, a `deferredModule` option, or `den.aspects`. */
  style: "modules" | "output" | "option" | "den";
  /** Where a flake module defines it: `["flake", "modules", "nixos", "base"]`. In a classic flake, the output. */
  attribute: string[];
  files: string[];
  definitions: Place[];
  /** The names of the hosts and homes it reaches. */
  usedBy: string[];
}

/** An import that could not be followed. */
export interface SkippedImport extends Place {
  error: Diagnostic;
}

export interface Outline {
  library: Library;
  /** `modules` when the outputs come from a module system such as flake-parts. */
  layout: "modules" | "classic";
  hosts: TargetOutline[];
  homes: TargetOutline[];
  aspects: Aspect[];
  /** The other outputs, each with the names it holds, as `x86_64-linux.default` for those per system. */
  outputs: { name: string; entries: string[]; error?: Diagnostic }[];
  /** Imports of the flake's own modules that were left out. */
  skipped: SkippedImport[];
  /** The flake as it stands fails with this. The rest is what it gives without the modules at fault. */
  error?: Diagnostic;
}

export interface TreeFile {
  path: string;
  status: "imported" | "ignored" | "untracked";
  /** Why an ignored file is left out. `unreached` is a file outside every root that no module imports. */
  rule?: "underscore" | "not-nix" | "filter" | "gitignore" | "unreached";
  /** The `id` of each aspect it contributes to. */
  aspects: string[];
  /** The names of the hosts and homes it reaches. */
  targets: string[];
  /** It is imported, but fails to load. */
  error?: Diagnostic;
}

export interface ModuleTree {
  library: Library;
  /** The folders whose files are imported wholesale, as by import-tree. */
  roots: string[];
  files: TreeFile[];
}

/** One step from a target to what it imports. */
export interface Route {
  kind: "aspect" | "user" | "system" | "file" | "missing";
  /** An aspect's `id`, a Home Manager user, the option of a nested system, a file, or what could not be imported. */
  name: string;
  /** Reached before by another route. Its imports are listed there. */
  repeated?: boolean;
  imports: Route[];
}

export interface Graph {
  library: Library;
  aspects: Aspect[];
  targets: (Target & { imports: Route[]; error?: Diagnostic })[];
}

export interface Definition extends Place {
  /** Lower wins: 50 is `mkForce`, 100 plain, 1000 `mkDefault`, 1500 the option's default. */
  priority: number;
  status: "used" | "overridden" | "disabled";
  /** The import chain, outermost first: aspects by `id`, files by path. */
  via: string[];
  /** In one of the user's files. */
  own: boolean;
  /** Absent for a definition in an input that is not used. */
  value?: Datum;
  /** From `mkOrder`, `mkBefore` (500) or `mkAfter` (1500). */
  order?: number;
  /** It is the option's default. */
  isDefault?: boolean;
  /** The source text of the `mkIf` condition that disables it. */
  condition?: string;
  /** The enclosing option at which it lost, when that is not the option asked about. */
  overriddenAt?: string;
  /** Its condition or priority could not be evaluated, so `status` is what would hold without it. */
  error?: Diagnostic;
  /** The location that the module system itself reports for it. */
  moduleFile: string;
}

export interface Explanation {
  library: Library;
  target: Target;
  option: string;
  /** Null when there is an `error`. */
  value: Datum;
  error?: Diagnostic;
  /** What keeps the target as a whole from evaluating, when that is something else. */
  targetError?: Diagnostic;
  type?: string;
  default?: Datum;
  description?: string;
  declarations: Place[];
  /** For a setting with no declaration of its own, the option that holds it. */
  within?: string;
  /** For a group of options, such as `services.openssh`, the names in it. */
  members?: string[];
  /** The used ones in merge order, then the overridden, then the disabled. */
  definitions: Definition[];
  /** For a list, each item of each used definition. */
  items?: (Place & { value: Datum })[];
}

export interface OptionSummary {
  option: string;
  type?: string;
  /** Its first paragraph. */
  description?: string;
  /** Where the user's own files define it. */
  setIn?: Place[];
  /** Only when listing what is set. */
  value?: Datum;
}

export interface OptionList {
  library: Library;
  target: Target;
  options: OptionSummary[];
}

export interface SnapshotFile {
  /** Known without building. */
  text?: string;
  /** Otherwise the store path it will link to, when evaluation can tell. */
  source?: string;
  /** And the texts that its build starts from. */
  recipe?: string;
}

/** What a target amounts to, with nothing built. */
export interface Snapshot {
  version: 1;
  library: Library;
  target: Target;
  /** The final value of each option that the user's files define. */
  options: Record<string, Datum>;
  /** The options above whose value is known only in part, if at all, with what the user's files give each. */
  unknown?: Record<string, { error: Diagnostic; definitions: Datum[] }>;
  /** Each package's versions. An unversioned package has the version "". */
  packages: Record<string, string[]>;
  /** By `/etc/…`, by `~/…` for a home, and by `~ada/…` for a home inside a host. */
  files: Record<string, SnapshotFile>;
  /** Files and folders whose entries could not be evaluated, so that nothing tells whether they exist. */
  unreadFiles?: string[];
  /** What could not be evaluated, and so is missing above. */
  gaps: { subject: string; error: Diagnostic }[];
}

export interface Difference {
  /** Null on the side where the option has no value. */
  options: { option: string; before: Datum; after: Datum }[];
  /** Versions, joined by commas. Null on the side where the package is absent. */
  packages: { name: string; before: string | null; after: string | null }[];
  /** `patch` is a unified diff with store hashes masked. For a `built` file it compares what the build starts from. */
  files: { path: string; status: "added" | "removed" | "changed"; patch: string; built?: boolean }[];
  /** Files that differ only in the hashes of the store paths they name. */
  rebuilt: string[];
  /** `definitions` marks an option whose value is unknown, but which the user's files define differently. */
  gaps: (Snapshot["gaps"][number] & { definitions?: { before: Datum[]; after: Datum[] } })[];
}

export type FindingCode =
  | "syntax"
  | "unknown-aspect"
  | "unknown-option"
  | "conflict"
  | "wrong-type"
  | "wrong-class"
  | "assertion"
  | "evaluation"
  | "stale-lock"
  | "untracked-module"
  | "untracked-file"
  | "missing-secret"
  | "untracked-secret"
  | "unused-aspect"
  | "duplicate-aspect"
  | "duplicate-nixpkgs"
  | "no-lock"
  | "old-pin"
  | "no-hardware"
  | "module-warning"
  | "misspelt-option"
  | "unbound-name"
  | "encoding";

/** What `applyFixes` can do about a finding. */
export type Fix = { kind: "track"; path: string };

export interface Finding extends Place {
  code: FindingCode;
  severity: "error" | "warning";
  message: string;
  hint?: string;
  /** The hosts and homes it was found on. */
  targets?: string[];
  /** The output that it was found in, if that is no host or home: `packages.x86_64-linux.tool`. */
  output?: string;
  /** Other places involved, such as the other side of a conflict. */
  related?: (Place & { message: string })[];
  fix?: Fix;
}

export interface CheckReport {
  library: Library;
  targets: Target[];
  /** Errors first, then by file and line. */
  findings: Finding[];
  /** What could not be checked, for want of an input or a build. */
  unchecked: { subject: string; reason: string }[];
}
