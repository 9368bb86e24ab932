// Errors of evaluation as findings. nixpkgs gives only a message, so its module errors are told apart by their
// wording; the built-in library gives codes.
import type { Diagnostic } from "../../failsafe/error.ts";
import { comparePlaces, ownPlaceOfError, showPlace } from "../place.ts";
import type { CheckReport, Finding, FindingCode, Place } from "../results.ts";

const byErrorCode: Record<string, FindingCode> = {
  syntax: "syntax",
  "unknown-option": "unknown-option",
  "conflicting-definitions": "conflict",
  "read-only-option": "conflict",
  "duplicate-declaration": "conflict",
  "wrong-type": "wrong-type",
  "invalid-definition": "wrong-type",
  "wrong-class": "wrong-class",
  "untracked-file": "untracked-file",
};

const byWording: [RegExp, FindingCode][] = [
  [/^The option `(.+?)' does not exist/s, "unknown-option"],
  [
    /^The option `(.+?)' (has conflicting (definition|option type)|is defined multiple times|is read-only|in `.*' is already declared)/s,
    "conflict",
  ],
  [/^Cannot merge definitions of `(.+?)'/s, "conflict"],
  [/^A definition for option `(.+?)' is not of type/s, "wrong-type"],
  [/^In module `.*?', you're trying to define a value of type.*?for the option\s+`(.*?)'/s, "wrong-type"],
  [/^The module .* cannot be imported into a module evaluation that expects class/s, "wrong-class"],
  [/^Failed assertions?:/, "assertion"],
];

/** The kind of an error, and the option that it is about. */
export function classify(error: Diagnostic): { code: FindingCode; option?: string } {
  const option = typeof error.data?.option === "string" ? error.data.option : undefined;
  if (Object.hasOwn(byErrorCode, error.code)) return { code: byErrorCode[error.code], option };
  for (const [wording, code] of byWording) {
    const match = wording.exec(error.message.trimStart());
    if (match) return { code, option: code === "wrong-class" || code === "assertion" ? undefined : match[1] };
  }
  return { code: "evaluation", option };
}

export const wholeFlake: Place = { file: "flake.nix", line: null };

/** @param fallback where to point when the error never passed through the user's files */
export function findingOfError(error: Diagnostic, fallback: Place = wholeFlake): Finding {
  const { message, hint, data } = error;
  const { code } = classify(error);
  const fix =
    code === "untracked-file" && typeof data?.path === "string"
      ? ({ kind: "track", path: data.path } as const)
      : undefined;
  return { code, severity: "error", message: message.trim(), ...(ownPlaceOfError(error) ?? fallback), hint, fix };
}

/** One entry for the absent inputs, however many values need them, and one for builds. */
export function uncheckedOf(
  subject: string,
  errors: readonly Diagnostic[],
  absent: readonly string[] = [],
): CheckReport["unchecked"] {
  const missed = errors.flatMap(({ code, data }) =>
    code === "needs-input" && typeof data?.input === "string" ? [data.input] : [],
  );
  const inputs = [...new Set([...missed, ...absent])].sort();
  const builds = errors.some(({ code }) => code === "import-from-derivation");
  return [
    ...(inputs.length > 0 ? [{ subject, reason: `what needs ${inputs.join(", ")}` }] : []),
    ...(builds ? [{ subject, reason: "what needs a build; --allow-import-from-derivation allows it" }] : []),
  ];
}

function compareFindings(a: Finding, b: Finding): number {
  if (a.severity !== b.severity) return a.severity === "error" ? -1 : 1;
  return comparePlaces(a, b);
}

/** Sorted, with a finding that several targets share listed once. */
export function mergeFindings(findings: readonly Finding[]): Finding[] {
  const merged = new Map<string, Finding>();
  const failing = new Set(findings.filter(({ severity }) => severity === "error").map(showPlace));
  for (const finding of findings) {
    if (finding.code === "unbound-name" && failing.has(showPlace(finding))) continue;
    // The parser and the evaluator both find a syntax error, and a file has only one.
    // A mistake in a home's aspect is one mistake, inside a host or not.
    const message = finding.message.replace(/home-manager\.users\.("[^"]*"|[^.]+)\./g, "");
    const key = JSON.stringify([finding.code, finding.file, finding.line, finding.code === "syntax" || message]);
    const earlier = merged.get(key);
    const targets = [...new Set([...(earlier?.targets ?? []), ...(finding.targets ?? [])])];
    merged.set(key, { ...(earlier ?? finding), targets: targets.length > 0 ? targets : undefined });
  }
  return [...merged.values()].sort(compareFindings);
}

/** With a module missing, the assertions of NixOS fail in droves. The user's own are few, and likely to be meant. */
export function despiteMissingModule(own: readonly Finding[]): Finding[] {
  const hint = "A module failed to load, so this may pass once that is mended.";
  return own.filter(({ code }) => code === "assertion").map((finding) => ({ ...finding, hint }));
}
