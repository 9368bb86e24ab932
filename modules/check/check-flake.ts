// The checks that concern the flake as a whole: the text of its files, and its own modules.
import { decodeText, describeOddity, needsDecoding } from "../../failsafe/decode-text.ts";
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { exclusionOf } from "../../import-tree/discover.ts";
import { aspectLocator } from "../assembly/aspect-places.ts";
import { type AspectEntry, aspectsOf } from "../assembly/aspects.ts";
import { flakeModulesOf } from "../assembly/flake-modules.ts";
import { filesUnder, moduleRoots } from "../assembly/module-tree.ts";
import { targetsOf } from "../assembly/open-target.ts";
import { ownFiles } from "../assembly/survey.ts";
import { type Group, rootCursor } from "../provenance/cursor.ts";
import { selectDefinitions, setOf } from "../provenance/definitions.ts";
import { everyNode } from "../provenance/module-node.ts";
import { attempt, isUnknowable, optional } from "../provenance/probe.ts";
import type { CheckReport, Finding, Target } from "../results.ts";
import { findingOfError, uncheckedOf } from "./findings.ts";
import { importFinding } from "./imports.ts";
import { explainMisplaced } from "./misplaced.ts";
import { optionErrorFinding, unknownOptionFindings } from "./settings.ts";

export interface FlakeReport {
  findings: Finding[];
  unchecked: CheckReport["unchecked"];
  targets: Target[];

  roots: string[];
  /** Flake modules that keep every output from evaluating, each with its text. */
  blockers: [path: string, text: string][];
  /** Some of its modules could not be seen. */
  partial: boolean;
}

/** How a file begins in a clone that git-crypt has not unlocked. */
const gitCrypt = Buffer.from("\0GITCRYPT\0");

function readOwn(context: TaskContext, path: string): Buffer | undefined {
  const file = context.absolutePath(path).slice(1);
  const kind = context.files.kindOf(file);
  return kind === "regular" || kind === "executable" ? context.files.readFile(file) : undefined;
}

/** Evaluation reads a file only when it needs it. A draft or a template, hidden by `_` or `.`, is left to that. */
function textFindings(context: TaskContext, parsed: ReadonlySet<string>): Finding[] {
  return filesUnder(context, ".").flatMap((file): Finding[] => {
    const bytes =
      parsed.has(file) || !(exclusionOf(file) || /(^|\/)\.[^/]*\//.test(file)) ? readOwn(context, file) : undefined;
    if (bytes === undefined || bytes.subarray(0, gitCrypt.length).equals(gitCrypt)) return [];
    const { error } = parsed.has(file)
      ? { error: undefined }
      : attempt(context, () => context.evaluator.parseFile(context.absolutePath(file)));
    // Nix minds only once the file is imported, and then evaluation reports it.
    if (error?.code === "undefined-variable")
      return [{ ...findingOfError(error), code: "unbound-name", severity: "warning" }];
    if (error) return [{ ...findingOfError(error), code: "syntax", file, line: error.location?.line ?? null }];
    const oddity = needsDecoding(bytes) ? describeOddity(decodeText(bytes).format) : undefined;
    if (oddity === undefined) return [];
    const hint = "Save it as UTF-8 without a byte-order mark.";
    return [
      {
        code: "encoding",
        severity: "warning",
        message: `this file ${oddity}, so Nix will reject it`,
        file,
        line: 1,
        hint,
      },
    ];
  });
}

/** The unknown options among the flake's own. No value is evaluated: most outputs are not this check's business. */
function unknownOptions(group: Group): Finding[] {
  const own = group.given().parts.filter(({ module }) => module.own);
  return [...new Set(own.flatMap((part) => setOf(part)?.names() ?? []))].flatMap((name) => {
    const child = name === "_module" ? null : group.child(name);
    if (child === undefined)
      return unknownOptionFindings({ kind: "unknown", group, name, definitions: selectDefinitions(own, name) });
    return child?.kind === "group" ? unknownOptions(child) : [];
  });
}

export function checkFlake(context: TaskContext): FlakeReport {
  const flake = flakeModulesOf(context);
  const nodes = everyNode(flake?.roots() ?? []);
  const root = flake && rootCursor(flake.configuration, { ownOnly: false, losers: false }, flake.roots());
  const broken = nodes.flatMap((node) =>
    node.error && !isUnknowable(node.error) ? [importFinding(aspectsOf(context), node, node.error)] : [],
  );
  const { value: listing, error } = attempt(context, () => targetsOf(context));
  const unknown = (error && root && broken.length === 0 && optional(context, () => unknownOptions(root))) || [];
  const causes = [...broken, ...unknown].map((finding) => explainMisplaced(finding, nodes));
  const failures = error ? [{ output: "the outputs", error }] : listing.failures;
  const explain = (failure: Diagnostic): Finding =>
    root ? optionErrorFinding(root, failure, undefined) : findingOfError(failure);
  const unexplained = causes.length > 0 && error ? [] : failures.filter((each) => !isUnknowable(each.error));
  const blamed = new Set(causes.map(({ file }) => file));
  const flakeFiles = ownFiles(nodes.filter((node) => node.isFile && node.written !== undefined));
  return {
    findings: [
      ...textFindings(context, new Set(flakeFiles)),
      ...causes,
      ...unexplained.map((each) => explain(each.error)),
    ],
    unchecked: uncheckedOf("the flake", [
      ...failures.map((each) => each.error),
      ...nodes.flatMap((node) => node.error ?? []),
    ]),
    targets: listing?.targets ?? [],

    roots: moduleRoots(context, nodes),
    blockers: [...blamed]
      .filter((file) => file !== "flake.nix")
      .map((file) => [file, readOwn(context, file)?.toString() ?? ""]),
    partial: failures.length > 0,
  };
}

/** Other classes, such as nixvim's, are used by things that are neither hosts nor homes. */
const targetClasses = new Set(["nixos", "darwin", "homeManager", "generic", undefined]);

/** @param used the `id` of each aspect that reaches a target */
export function unusedAspects(context: TaskContext, used: readonly string[]): Finding[] {
  const reached = new Set(used);
  const locate = aspectLocator(context);
  // A `default` module is there for other flakes, and a lone option of no class for some other module system.
  const isForTargets = ({ class: className, name, attribute }: AspectEntry): boolean =>
    targetClasses.has(className) && name !== "default" && (className !== undefined || attribute.length > 1);
  const unused = aspectsOf(context).entries.filter((entry) => !reached.has(entry.id) && isForTargets(entry));
  return unused.flatMap((entry) =>
    locate(entry)
      .definitions.slice(0, 1)
      .map(
        (place): Finding => ({
          code: "unused-aspect",
          severity: "warning",
          message: `no host or home imports ${entry.id}`,
          ...place,
        }),
      ),
  );
}
