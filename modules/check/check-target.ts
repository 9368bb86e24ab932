// Checking one host or home. Its derivation is evaluated first, as Nix would: if that works, nothing that it needs is
// wrong. Then each option that the user sets is evaluated alone, which finds every mistake where Nix stops at the first.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { select } from "../../lang/values/expect.ts";
import { aspectsOnRoutes } from "../aspects-on-routes.ts";
import { aspectsOf } from "../assembly/aspects.ts";
import { type Assembly, homeUsers, withNested } from "../assembly/assemble.ts";
import { flakeModulesOf, outputsOf } from "../assembly/flake-modules.ts";
import { moduleParents, moduleRoots } from "../assembly/module-tree.ts";
import { attributeOf, declarationOf, type OpenTarget, openTarget } from "../assembly/open-target.ts";
import { surveyTarget } from "../assembly/survey.ts";
import { once } from "../once.ts";
import { showOptionPath } from "../option-path.ts";
import { valueAt } from "../options/explain.ts";
import { ownPlaceOfError } from "../place.ts";
import type { Group, Setting } from "../provenance/cursor.ts";
import { DatumReader } from "../provenance/datum.ts";
import { selectDefinitions, setOf } from "../provenance/definitions.ts";
import { type Encounter, ownSettings } from "../provenance/own-settings.ts";
import { placeOfDefinition } from "../provenance/places.ts";
import { attempt, attrsAt, isUnknowable, optional } from "../provenance/probe.ts";
import type { CheckReport, Finding, Place, Target } from "../results.ts";
import { classify, despiteMissingModule, uncheckedOf, wholeFlake } from "./findings.ts";
import { duplicateAspects, importFinding, mayHideAspects, targetFinding } from "./imports.ts";
import { type AbsentSecret, absentSecrets, absentSources } from "./named-files.ts";
import { misspeltOptionFindings, notASetFinding, optionErrorFinding, unknownOptionFindings } from "./settings.ts";
import { hardwareFindings, readStatements } from "./statements.ts";

export interface TargetReport {
  findings: Finding[];
  /** Those of the findings that the user's own `assertions` and `warnings` state. */
  stated: Finding[];
  unchecked: CheckReport["unchecked"];
  secrets: AbsentSecret[];
  roots: string[];
  /** Folders whose every subfolder is a module. */
  parents: string[];
  /** The aspects that reach it. */
  aspects: string[];
  /** Some of its modules could not be seen, so it may use other aspects too. */
  partial: boolean;
}

/** Mistakes that are mistakes even in an option that nothing reads. */
const certain = new Set<Finding["code"]>(["conflict", "wrong-type", "unknown-option"]);
const absentFiles = new Set(["file-not-found", "untracked-file"]);
const declaringInputs = { os: "nixpkgs", darwin: "nix-darwin", home: "home-manager" };
const statementLists = new Set(["assertions", "warnings"]);

function derivationError(context: TaskContext, { target }: OpenTarget): Diagnostic | undefined {
  const generation = target.kind === "home" ? ["home", "activationPackage"] : ["system", "build", "toplevel"];
  return attempt(context, () => {
    const config = select(outputsOf(context), ...attributeOf(context, target), "config");
    // A configuration of another module system may have no such option.
    if (attrsAt(config)?.has(generation[0])) select(config, ...generation, "drvPath");
  }).error;
}

/** Where the user sets the option that a message names first in full, or else at greatest length. */
function placeNamedIn(message: string, encounters: readonly Encounter[]): Place | undefined {
  const named = encounters.flatMap((each) => {
    if (each.kind !== "setting") return [];
    const whole = each.setting.path;
    const path =
      whole[0] === homeUsers[0] && whole.length > homeUsers.length + 1 ? whole.slice(homeUsers.length + 1) : whole;
    const shared = path.findLastIndex(
      (_, last) => last > 0 && message.includes(showOptionPath(path.slice(0, last + 1))),
    );
    const at = message.indexOf(showOptionPath(path.slice(0, shared + 1)));
    return shared > 0 ? [{ shared, at, inFull: shared === path.length - 1, definition: each.definitions[0] }] : [];
  });
  const [best] = named.sort(
    (a, b) => Number(b.inFull) - Number(a.inFull) || (a.inFull ? a.at - b.at : b.shared - a.shared),
  );
  return best && placeOfDefinition(best.definition);
}

/** Reading a whole value also reads parts that nothing needs, such as an option of a submodule that has no default. */
function isUsersDoing(error: Diagnostic): boolean {
  if (isUnknowable(error) || certain.has(classify(error).code)) return true;
  return (
    ownPlaceOfError(error) !== undefined &&
    error.code !== "no-value" &&
    !/has no value defined|used but not defined/.test(error.message)
  );
}

/** A type such as `coercedTo` makes a list or a set of a string, which the built-in library passes on as written. */
function mayBeUncoerced({ code, message, location, trace = [] }: Diagnostic): boolean {
  const lines = [location, trace.find((frame) => frame.location && !frame.library)?.location];
  return (
    code === "type" &&
    /^expected a (list|set) but found a string/.test(message) &&
    lines.some((line) => /([cC]onfig|cfg)\./.test(line?.text ?? ""))
  );
}

class TargetCheck {
  readonly findings: Finding[] = [];
  readonly stated: Finding[] = [];
  readonly unknowable: Diagnostic[] = [];
  private readonly declaration: Place;
  private metUnknownOption = false;

  constructor(
    private readonly context: TaskContext,
    private readonly opened: OpenTarget,
    private readonly assembly: Assembly,
  ) {
    this.declaration = declarationOf(context, opened.target) ?? wholeFlake;
  }

  run(): void {
    const { context, opened, assembly } = this;
    const broken = this.checkImports();
    const lacksImports = this.unknowable.length > 0;
    const exact = context.library === "pinned";
    const failure = opened.failure ?? (exact && !broken ? derivationError(context, opened) : undefined);
    const healthy = exact && !broken && failure === undefined;
    // A healthy target has no failing module to pass over, so the inputs' thousands need not be loaded again.
    const root = opened.cursor({ ownOnly: healthy || !exact, losers: false });
    const { value: encounters = [], error } = attempt(context, () =>
      ownSettings(root, (setting) => this.isSound(setting)),
    );
    this.metUnknownOption = encounters.some(({ kind }) => kind === "unknown");
    if (error) this.note(root, error, this.declaration);
    for (const encounter of encounters) this.checkEncounter(root, encounter, healthy, broken);
    if (lacksImports && !exact) this.checkSpelling(root);
    this.checkStatements(root, healthy, broken);
    this.findings.push(...hardwareFindings(context, assembly, opened.target.name));
    if (!healthy) this.findings.push(...withNested(assembly).flatMap((each) => absentSources(context, each)));
    const whole = failure ?? opened.configuration.failure;
    if (whole && !this.explains(whole)) this.note(root, whole, this.declaration);
  }

  /** Whether an error of the whole target is one that was already found at its cause. */
  private explains(error: Diagnostic): boolean {
    const { code } = classify(error);
    const found = this.findings.filter(({ severity }) => severity === "error");
    if (isUnknowable(error)) return false;
    return code === "evaluation"
      ? found.some((finding) => !certain.has(finding.code))
      : found.some((finding) => finding.code === code);
  }

  /** Without a flake module, an option that it declares is taken as written, which may not be what its users expect. */
  private seesPartOfFlake(): boolean {
    return (
      flakeModulesOf(this.context)
        ?.modules()
        .some(({ error }) => error !== undefined) ?? false
    );
  }

  private checkImports(): boolean {
    const index = aspectsOf(this.context);
    for (const each of withNested(this.assembly)) {
      for (const node of each.modules) {
        if (node.error && isUnknowable(node.error)) this.unknowable.push(node.error);
        else if (node.error) this.findings.push(importFinding(index, node, node.error));
      }
    }
    const broken = this.findings.length > 0;
    this.findings.push(...withNested(this.assembly).flatMap((each) => duplicateAspects(index, each)));
    return broken;
  }

  /** Where nothing is declared, only a value can be wrong. If the whole of it reads, no definition need be traced. */
  private isSound(setting: Setting): boolean {
    if (!setting.isBlind) return false;
    const reader = new DatumReader(this.context);
    reader.read(setting.value);
    if (reader.isExhausted || !reader.errors.every(isUnknowable)) return false;
    this.unknowable.push(...reader.errors);
    return true;
  }

  private checkSpelling(group: Group): void {
    const own = group.given().parts.filter(({ module, loss }) => module.own && !loss);
    for (const name of new Set(own.flatMap((part) => setOf(part)?.names() ?? []))) {
      const child = optional(this.context, () => group.child(name));
      if (child?.kind === "group") this.checkSpelling(child);
      else if (child?.isBlind) this.findings.push(...misspeltOptionFindings(group, name, selectDefinitions(own, name)));
    }
  }

  private note(root: Group, error: Diagnostic, place: Place, onlyCertain = false): void {
    const { code } = classify(error);
    // An unknown option spoils the rest of its submodule, but the walk reports it once, at its line.
    if (code === "unknown-option" && this.metUnknownOption) return;
    if (this.context.library === "builtin" && mayBeUncoerced(error)) return;
    if (isUnknowable(error)) this.unknowable.push(error);
    else if (!onlyCertain || certain.has(code)) this.findings.push(optionErrorFinding(root, error, place));
  }

  private checkEncounter(root: Group, encounter: Encounter, healthy: boolean, broken: boolean): void {
    if (encounter.kind === "unknown") {
      // With a module missing, only a near miss is surely a mistake: the module may have declared the rest.
      this.findings.push(...unknownOptionFindings(encounter).filter(({ hint }) => !broken || hint === undefined));
      return;
    }
    if (encounter.kind === "not-a-set") {
      this.findings.push(notASetFinding(encounter));
      return;
    }
    const [definition] = encounter.definitions;
    const errors = encounter.kind === "failure" ? [encounter.error] : this.errorsOf(root, encounter, healthy);
    if (errors.length === 0) return;
    const place = definition ? placeOfDefinition(definition) : this.declaration;
    for (const error of errors) {
      const isDoubtful = this.seesPartOfFlake() && !absentFiles.has(error.code);
      this.note(root, error, place, healthy || broken || isDoubtful);
    }
  }

  private errorsOf(
    root: Group,
    { setting, hollow }: Extract<Encounter, { kind: "setting" }>,
    healthy: boolean,
  ): Diagnostic[] {
    // The message of an assertion that holds need not evaluate.
    if (hollow || statementLists.has(setting.path[setting.path.length - 1])) return [];
    const reader = new DatumReader(this.context);
    reader.read(healthy ? valueAt(root.value, setting.path) : setting.value);
    // Merging stops at its first error, which may be another option's and would hide a mistake in this one.
    if (!healthy && reader.errors.some((error) => !isUnknowable(error))) {
      for (const { module, value } of setting.used()) if (module.own) reader.read(value);
    }
    const own = showOptionPath(setting.path);
    // Reading a definition alone finds a missing module argument once more, in other words.
    const unsupplied = new Set(
      reader.errors.filter(({ code }) => code === "missing-argument").map(({ data }) => data?.name),
    );
    const errors = reader.errors.filter(
      ({ code, data }) => code !== "missing-attribute" || !unsupplied.has(data?.name),
    );
    return errors.filter((error) => (healthy ? classify(error).option?.startsWith(own) : isUsersDoing(error)));
  }

  private checkStatements(root: Group, healthy: boolean, broken: boolean): void {
    const encounters = once(() => optional(this.context, () => ownSettings(root)) ?? []);
    const locate = (message: string): Place => placeNamedIn(message, encounters()) ?? this.declaration;
    const { findings, own, errors } = readStatements(this.context, this.assembly, broken ? null : root.value, locate);
    this.stated.push(...own);
    this.findings.push(...(broken ? despiteMissingModule(own) : findings));
    for (const error of healthy || broken ? [] : errors) this.note(root, error, this.declaration);
  }
}

export function checkTarget(context: TaskContext, target: Target): TargetReport {
  const { assembly, routes, error } = surveyTarget(context, target);
  if (assembly === undefined) {
    const unknowable = error && isUnknowable(error) ? [error] : [];
    const findings =
      error && unknowable.length === 0
        ? [targetFinding(aspectsOf(context), target, error, declarationOf(context, target))]
        : [];
    return {
      findings,
      stated: [],
      unchecked: uncheckedOf(target.name, unknowable),
      secrets: [],
      roots: [],
      parents: [],
      aspects: [],
      partial: true,
    };
  }
  const check = new TargetCheck(context, openTarget(context, target), assembly);
  check.run();
  const modules = withNested(assembly).flatMap((each) => each.modules);
  return {
    findings: check.findings,
    stated: check.stated,
    unchecked: uncheckedOf(
      target.name,
      check.unknowable,
      context.library === "builtin" ? [declaringInputs[target.kind]] : [],
    ),
    secrets: withNested(assembly).flatMap((each) => absentSecrets(context, each)),
    roots: moduleRoots(context, modules),
    parents: moduleParents(context, modules),
    aspects: aspectsOnRoutes(routes),
    partial: modules.some((node) => mayHideAspects(aspectsOf(context), node)),
  };
}
