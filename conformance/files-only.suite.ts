// Switches the reference home with no Nix on PATH, and compares each file with what Nix evaluates.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { compareCollisionRules } from "./collision-rules.ts";
import { ReferenceFleet } from "./reference-fleet.ts";
import type { SuiteContext } from "./suite.ts";

/** `text` is null for a file that is not a text derivation. */
type Expected = { target: string; text: string | null }[];

const withContext = `files: map (file: { inherit (file) target; context = builtins.getContext "\${file.source}"; })
  (builtins.filter (file: file.enable) (builtins.attrValues files))`;

interface ShownDerivation {
  env: { text?: string };
  structuredAttrs?: { text?: string };
}

/** Each file's text is read from the derivation that Nix wrote for it. */
async function filesByNix(fleet: ReferenceFleet): Promise<Expected> {
  const attribute = ".#homeConfigurations.ada.config.home.file";
  const files: { target: string; context: object }[] = JSON.parse(
    await fleet.run("nix", ["eval", "--json", attribute, "--apply", withContext]),
  );
  const expected: Expected = [];
  for (const { target, context } of files) {
    const shown = JSON.parse(await fleet.run("nix", ["derivation", "show", Object.keys(context)[0]]));
    const [{ env, structuredAttrs }] = Object.values<ShownDerivation>(shown.derivations ?? shown);
    expected.push({ target, text: structuredAttrs?.text ?? env.text ?? null });
  }
  return expected;
}

function dendraWithoutNix(fleet: ReferenceFleet, { dendra }: SuiteContext, args: string[]): Promise<string> {
  const path = (process.env.PATH ?? "").split(delimiter).filter((folder) => !existsSync(join(folder, "nix")));
  return fleet.run("env", [`PATH=${path.join(delimiter)}`, process.execPath, dendra, "home", ...args]);
}

function compareFiles(expected: Expected, skipped: string[], read: (path: string) => string | undefined): string[] {
  return expected.flatMap(({ target, text }) => {
    const mentioned = text?.match(/\/nix\/store\/[0-9a-z]{32}-[\w+.-]+/g) ?? [];
    const wanted = text !== null && mentioned.every(existsSync) ? text : undefined;
    const isRight = read(target) === wanted && skipped.includes(target) === (wanted === undefined);
    return isRight ? [] : [`${target} should be ${wanted === undefined ? "skipped" : "linked with Nix's text"}`];
  });
}

async function switchReferenceHome(context: SuiteContext): Promise<string[]> {
  const fleet = await ReferenceFleet.create(context);
  const home = (args: string[]): Promise<string> => dendraWithoutNix(fleet, context, args);
  const read = (path: string): string | undefined => {
    const link = join(fleet.env.HOME ?? "", path);
    return existsSync(link) ? readFileSync(link, "utf8") : undefined;
  };
  const result: { linked: string[]; skipped: { path: string }[] } = JSON.parse(
    await home(["switch", "--files-only", "--json"]),
  );
  const skipped = result.skipped.map(({ path }) => path);
  const expected = await filesByNix(fleet);
  const faults = compareFiles(expected, skipped, read);
  console.log(
    `reference home: ${expected.length - faults.length} of ${expected.length} files as Nix evaluates them (${result.linked.length} linked, ${skipped.length} skipped)`,
  );

  const module = join(fleet.folder, "modules/features/shell.nix");
  writeFileSync(module, readFileSync(module, "utf8").replace("root = true", "root = false"));
  await home(["switch", "--files-only"]);
  if (read(".editorconfig") !== "root = false\n") faults.push("an edit did not reach .editorconfig");
  await home(["rollback"]);
  return [...faults, ...compareFiles(expected, skipped, read).map((fault) => `after a rollback, ${fault}`)];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const faults = [...compareCollisionRules(context), ...(await switchReferenceHome(context))];
  for (const fault of faults) console.log(`FAILED ${fault}`);
  return faults.length === 0;
}
