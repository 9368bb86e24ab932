// The checks of nixpkgs's lib/tests/modules.sh, against the built-in module system.
//
// A value must match the script's pattern. An error is worded differently here, so its cause is compared: the same
// expression is evaluated with the pinned library, and both errors must be of one kind and about one option.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Diagnostic } from "../failsafe/error.ts";
import { force, isList, select, type Value } from "../lang/values/index.ts";
import { type Answer, LibraryEvaluation, libWithTests } from "./library/evaluation.ts";
import type { SuiteContext } from "./suite.ts";

/** These keep running, and one that passes fails the suite until it leaves the list. */
const exceptions: Record<string, string> = {
  "config.result ./doRename-warnings.nix": "the warning names the same options and file, in other words",
};

interface Check {
  kind: "output" | "error" | "expression";
  failsOnWarning: boolean;
  pattern: string;
  attribute: string;
  modules: string[];
}

/** Has bash run the script's calls with the checking functions replaced by one that records its arguments. */
function readChecks(tests: string): Check[] {
  const script = readFileSync(join(tests, "modules.sh"), "utf8");
  const firstCall = script.search(/^checkConfig(Output|Error) /m);
  const calls = script.slice(firstCall, script.indexOf("\ncat <<EOF", firstCall));
  const recorder = `
    record() { printf '%s\\0' "$1" "\${ABORT_ON_WARN-0}" "\${@:2}"; printf '\\1'; }
    checkConfigOutput() { record output "$@"; }
    checkConfigError() { record error "$@"; }
    checkExpression() { record expression "" "" "$@"; }`;
  const records = execFileSync("bash", ["-s"], {
    cwd: join(tests, "modules"),
    input: `${recorder}\n${calls}`,
    encoding: "utf8",
  });
  return records
    .split("\x01")
    .slice(0, -1)
    .map((record) => {
      const [kind, abort, pattern, attribute, ...modules] = record.split("\0").slice(0, -1);
      return { kind: kind as Check["kind"], failsOnWarning: abort === "1", pattern, attribute, modules };
    });
}

/** nixpkgs's wording of each cause, with the option where it names one, and the code that the cause has here. */
const causes: [RegExp, string][] = [
  [/^The option `(.+?)' does not exist/, "unknown-option"],
  [/^A definition for option `(.+?)' is not of type/, "wrong-type"],
  [/^The option `(.+?)' was accessed but has no value/, "no-value"],
  [/^The option `(.+?)' (?:has conflicting|is defined multiple times)/, "conflicting-definitions"],
  [/^Cannot merge definitions of `(.+?)'/, "conflicting-definitions"],
  [/^The option `(.+?)' in `.*' is already declared/, "duplicate-declaration"],
  [/^A submoduleWith option is declared multiple times/, "duplicate-declaration"],
  [/^In module .* you're trying to define a value .*? option\s+`(.*?)'/s, "invalid-definition"],
  [/expected an option declaration at option path `(.+?)`/, "invalid-declaration"],
  [/^The option `(.+?)' (?:in module .* would be a parent|has a type .* ad-hoc)/s, "invalid-declaration"],
  [/^In attrTag, each tag value must be an option/, "invalid-declaration"],
  [/cannot be imported into a module evaluation that expects class/, "wrong-class"],
  [/^Expected a module|does not look like a module|contains a disabledModules item/, "invalid-module"],
  // Describing the definition is what aborts in nixpkgs; the cause is the same undeclared option.
  [/^evaluation aborted.*'oops'/, "unknown-option"],
  [/^attribute 'custom' missing/, "missing-argument"],
];

function disagreement(pinned: Diagnostic, ours: Diagnostic): string | undefined {
  const [pattern, code] = causes.find(([wording]) => wording.test(pinned.message)) ?? [undefined, pinned.code];
  const option = pattern?.exec(pinned.message)?.[1];
  if (ours.code === code && (option === undefined || option === ours.data?.option)) return undefined;
  return `expected ${code} ${option ?? ""} (${pinned.message.split("\n")[0]}), but got ${ours.code}: ${ours.message}`;
}

function evaluate(evaluation: LibraryEvaluation, lib: string, { kind, attribute, modules }: Check): Answer {
  const configuration = `(import ./default.nix { modules = [ ${modules.join(" ")} ]; })`;
  const path = attribute.match(/"[^"]*"|[^.]+/g) ?? [];
  const step = (value: Value, name: string): Value =>
    isList(value) ? force(value[Number(name)]) : select(value, name.replaceAll('"', ""));
  const expression = kind === "expression" ? `import ${modules[0]}` : configuration;
  return evaluation.answer(() => path.reduce(step, evaluation.evaluate(expression, join(lib, "tests/modules"))));
}

function faultOf(check: Check, ours: Answer, pinned: () => Answer): string | undefined {
  if (check.kind !== "error") {
    if (ours.json === undefined) return `failed with ${ours.error?.code}: ${ours.error?.message}`;
    if (check.failsOnWarning && ours.warnings.length > 0) return `warned: ${ours.warnings[0]}`;
    return new RegExp(check.pattern).test(ours.json) ? undefined : `gave ${ours.json}, not ${check.pattern}`;
  }
  if (check.failsOnWarning)
    return ours.warnings.some((text) => text.includes("fit neither side")) ? undefined : "did not warn";
  if (ours.error === undefined) return `gave ${ours.json} in place of an error`;
  const { error } = pinned();
  return error ? disagreement(error, ours.error) : "the pinned library gives no error";
}

export async function run(context: SuiteContext): Promise<boolean> {
  const [builtin, pinned] = [libWithTests(context, "import <dendra/lib>"), join(context.inputs, "nixpkgs/lib")];
  const checks = readChecks(join(builtin, "tests"));
  const evaluation = new LibraryEvaluation();
  const faults = checks.map((check) =>
    faultOf(check, evaluate(evaluation, builtin, check), () => evaluate(evaluation, pinned, check)),
  );
  let passed = checks.length > 0;
  checks.forEach(({ attribute, modules }, index) => {
    const name = [attribute, ...modules].join(" ").trim();
    const [fault, reason] = [faults[index], exceptions[name]];
    if (fault !== undefined)
      console.log(reason ? `  except ${name}: ${reason}` : `  FAILED ${name}: ${fault.slice(0, 500)}`);
    else if (reason) console.log(`  ${name} passes, but is listed as an exception`);
    passed &&= (fault === undefined) === (reason === undefined);
  });
  const count = (kept: (check: Check) => boolean): string =>
    `${checks.filter((check, index) => kept(check) && faults[index] === undefined).length} of ${checks.filter(kept).length}`;
  const [values, errors] = [count(({ kind }) => kind !== "error"), count(({ kind }) => kind === "error")];
  console.log(`lib/tests/modules.sh: ${count(() => true)} (values ${values}, errors ${errors})`);
  return passed;
}
