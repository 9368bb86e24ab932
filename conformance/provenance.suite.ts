// On the reference fleet: for every option that it sets, the definitions that `why` calls used are the ones in Nix's
// `definitionsWithLocations`, in order; and the built-in library gives the same graph and tree as the pinned one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Session, withSession } from "../flake/evaluation/session.ts";
import { quoteString } from "../lang/syntax/quote.ts";
import { listOptions, listTargets, why } from "../modules/inspect.ts";
import { parseOptionPath } from "../modules/option-path.ts";
import type { Datum, Explanation, Target } from "../modules/results.ts";
import { isMarker } from "../modules/show-datum.ts";
import { targetOutputs } from "../modules/targets.ts";
import { ReferenceFleet } from "./reference-fleet.ts";
import type { SuiteContext } from "./suite.ts";

/** Sets and functions are modules as often as not, so of those only the file is compared. */
const oracle = `paths: configuration:
  let
    inherit (builtins) head tail;
    inOptions = options: path:
      let found = options.\${head path}; in
      if found._type or null != "option" then inOptions found (tail path)
      else if tail path == [ ] then found
      else inValue found.valueMeta (tail path);
    inValue = meta: path:
      if meta ? configuration then inOptions meta.configuration.options path
      else inValue meta.attrs.\${head path} (tail path);
    plain = value:
      if builtins.isList value then map plain value
      else if value.type or null == "derivation" then { package = value.name; }
      else if builtins.isAttrs value || builtins.isFunction value || builtins.isPath value then "…"
      else value;
    describe = { file, value, ... }: { file = toString file; value = plain value; };
  in
  map (path: map describe (inOptions configuration.options path).definitionsWithLocations) paths`;

function plain(datum: Datum | undefined): unknown {
  if (Array.isArray(datum)) return datum.map(plain);
  if (typeof datum !== "object" || datum === null) return datum;
  return isMarker(datum) && datum._type === "package" ? { package: datum.name } : "…";
}

/** Each declared option on the way to something that the fleet sets: `users.users` as well as `users.users.ada.uid`. */
async function explainSetOptions(session: Session, target: Target): Promise<Explanation[]> {
  const { options } = await listOptions(session, target, { set: true });
  const prefixes = options.flatMap(({ option }) => {
    const names = option.match(/"[^"]*"|[^.]+/g) ?? [];
    return names.map((_, last) => names.slice(0, last + 1).join("."));
  });
  const explanations = await Promise.all([...new Set(prefixes)].map((option) => why(session, target, option)));
  return explanations.filter(({ within, members }) => within === undefined && members === undefined);
}

/** Whether each of the fleet's own definitions points at a line that names part of the option. */
function linesAreRight(fleet: ReferenceFleet, { option, definitions }: Explanation): boolean {
  const last = parseOptionPath(option).at(-1) ?? "";
  const own = definitions.filter((definition) => definition.own);
  return own.every(({ file, line }) =>
    readFileSync(join(fleet.folder, file), "utf8").split("\n")[(line ?? 0) - 1]?.includes(last),
  );
}

async function compareTarget(fleet: ReferenceFleet, session: Session, target: Target): Promise<boolean> {
  const explanations = await explainSetOptions(session, target);
  const paths = explanations.map(({ option }) => `[ ${parseOptionPath(option).map(quoteString).join(" ")} ]`);
  const attribute = `.#${targetOutputs[target.kind]}.${target.name}`;
  const answer = await fleet.run("nix", [
    "eval",
    "--read-only",
    "--json",
    attribute,
    "--apply",
    `(${oracle}) [ ${paths.join(" ")} ]`,
  ]);
  const expected: unknown[][] = JSON.parse(answer);
  const wrong = explanations.filter((explanation, index) => {
    const used = explanation.definitions.filter(({ status }) => status === "used");
    const ours = used.map(({ moduleFile, value }) => ({ file: moduleFile, value: plain(value) }));
    const agrees = isDeepStrictEqual(ours, expected[index]);
    if (!agrees)
      console.log(
        `  ${explanation.option}\n    why: ${JSON.stringify(ours)}\n    Nix: ${JSON.stringify(expected[index])}`,
      );
    const located = linesAreRight(fleet, explanation);
    if (!located) console.log(`  ${explanation.option}: a definition's line does not name it`);
    return !agrees || !located;
  });
  console.log(
    `${target.name}: ${explanations.length - wrong.length} of ${explanations.length} options agree, with ${expected.flat().length} definitions`,
  );
  return explanations.length > 0 && wrong.length === 0;
}

async function compareLibraries(fleet: ReferenceFleet, command: string): Promise<boolean> {
  const [pinned, builtin] = [
    await fleet.dendra([command, "--json"]),
    await fleet.dendra([command, "--json", "--builtin"]),
  ].map((text) => JSON.parse(text));
  const same = pinned.library === "pinned" && isDeepStrictEqual({ ...pinned, library: "builtin" }, builtin);
  console.log(`${command}: the two libraries ${same ? "agree" : "DIFFER"}`);
  return same;
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  const passed = [await compareLibraries(fleet, "graph"), await compareLibraries(fleet, "tree")];
  // One session answers the hundreds of questions, so this process takes the fleet's HOME for a while.
  const outer = { ...process.env };
  Object.assign(process.env, fleet.env, { XDG_CACHE_HOME: join(fleet.env.HOME ?? "", ".cache") });
  try {
    await withSession({ cwd: fleet.folder }, async (session) => {
      for (const target of await listTargets(session)) passed.push(await compareTarget(fleet, session, target));
    });
  } finally {
    for (const name of Object.keys(process.env)) if (!(name in outer)) delete process.env[name];
    Object.assign(process.env, outer);
  }
  return passed.every(Boolean);
}
