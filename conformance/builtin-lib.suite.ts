// The built-in `lib`, flake-parts and import-tree beside the pinned ones.
import { readFileSync } from "node:fs";
import { forceAttrs, forceList, forceText, select, valuesEqual } from "../lang/values/index.ts";
import { caseFiles, failedCases } from "./library/cases.ts";
import { LibraryEvaluation, libWithTests } from "./library/evaluation.ts";
import type { SuiteContext } from "./suite.ts";

/** These keep running, and one that passes fails the suite until it leaves the list. */
const exceptions: Record<string, string> = {};

/** A test may pass or say that it needs nixpkgs. Any other answer is wrong. */
function nixpkgsTests(context: SuiteContext): boolean {
  const evaluation = new LibraryEvaluation();
  const lib = libWithTests(context, "import <dendra/lib> // { runTests = tests: tests; }");
  const tests = forceAttrs(evaluation.evaluate("import ./tests/misc.nix", lib)).filter((_, name) =>
    name.startsWith("test"),
  );
  const lacking = new Set<string>();
  const counts = { right: 0, lacking: 0, excepted: 0, wrong: 0 };
  for (const [name, test] of tests.entries()) {
    const { json, error } = evaluation.answer(() => valuesEqual(select(test, "expr"), select(test, "expected")));
    const outcome = json === "true" ? "right" : error?.code === "needs-input" ? "lacking" : "wrong";
    const isListed = Object.hasOwn(exceptions, name);
    counts[isListed ? (outcome === "wrong" ? "excepted" : "wrong") : outcome]++;
    if (outcome === "lacking") lacking.add(error?.message.split(" ")[0] ?? "");
    if (isListed) console.log(`  except ${name} (${outcome}): ${exceptions[name]}`);
    else if (outcome === "wrong")
      console.log(`  FAILED ${name}: ${error?.message ?? evaluation.answer(() => select(test, "expr")).json}`);
  }
  console.log(
    `lib/tests/misc.nix: ${counts.right} of ${tests.size} right, ${counts.lacking} need nixpkgs, ${counts.excepted + counts.wrong} differ`,
  );
  console.log(`  not built in: ${[...lacking].sort().join(" ")}`);
  return counts.wrong === 0 && counts.right > 0;
}

const pinnedInputs = (folder: string): string => `
  let
    flake = name: inputs:
      let self = (import (${folder} + "/\${name}/flake.nix")).outputs (inputs // { inherit self; }) // {
        _type = "flake"; outPath = toString ${folder} + "/\${name}"; inherit inputs;
      }; in self;
  in rec {
    nixpkgs = flake "nixpkgs" { };
    import-tree = import (${folder} + "/import-tree");
    flake-parts = flake "flake-parts" { nixpkgs-lib = nixpkgs; };
    home-manager = flake "home-manager" { inherit nixpkgs; };
  }`;

/** The values that our own tests expect must be those of the real libraries. */
function ownCases({ project, inputs }: SuiteContext): boolean {
  const evaluation = new LibraryEvaluation();
  const real = pinnedInputs(`(/. + ${JSON.stringify(inputs)})`);
  const outcomes = caseFiles(project).map((file) => failedCases(evaluation, file, real));
  const failures = outcomes.flatMap((outcome) => outcome.failures);
  const total = outcomes.reduce((sum, { count }) => sum + count, 0);
  for (const failure of failures) console.log(`  FAILED ${failure}`);
  console.log(`our own cases, under the pinned libraries: ${total - failures.length} of ${total}`);
  return failures.length === 0 && total > 0;
}

/** Every name must exist in the pinned library, and be used by one of the cases above. */
function names({ project, inputs }: SuiteContext): boolean {
  const expression = `
    let
      ours = import <dendra/lib>;
      theirs = (${pinnedInputs(`(/. + ${JSON.stringify(inputs)})`)}).nixpkgs.lib;
      isSection = name: builtins.isAttrs ours.\${name} && !ours.isFunction ours.\${name};
      paths = builtins.concatMap (name: [ [ name ] ] ++ map (inner: [ name inner ]) (if isSection name then builtins.attrNames ours.\${name} else [ ]))
        (builtins.attrNames ours);
    in {
      own = map ours.last (builtins.filter (path: !builtins ? \${ours.last path} && !(builtins.length path == 1 && isSection (builtins.head path))) paths);
      invented = map (builtins.concatStringsSep ".") (builtins.filter (path: !theirs.hasAttrByPath path theirs) paths);
    }`;
  const result = new LibraryEvaluation().evaluate(expression, project);
  const [own, invented] = ["own", "invented"].map((name) => [
    ...new Set(forceList(select(result, name)).map(forceText)),
  ]);
  const used = new Set(caseFiles(project).flatMap((file) => readFileSync(file, "utf8").match(/[\w']+/g)));
  const untested = own.filter((name) => !used.has(name));
  if (invented.length > 0) console.log(`  FAILED, not in the pinned library: ${invented.join(" ")}`);
  if (untested.length > 0) console.log(`  FAILED, in no case: ${untested.join(" ")}`);
  console.log(`functions and types beyond the builtins: ${own.length}`);
  return invented.length + untested.length === 0;
}

export async function run(context: SuiteContext): Promise<boolean> {
  return [nixpkgsTests(context), ownCases(context), names(context)].every(Boolean);
}
