import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import type { EvaluationOptions } from "../../flake/options.ts";
import { Machine } from "../machines/machine.ts";
import { type CopyCall, copyClosure, type NixCall, runNix } from "./command.ts";

export interface NixOptions extends EvaluationOptions {
  /** Nix's own flags, passed on word for word. */
  nixFlags?: string[];
  /** Nix's `builders` setting. */
  builders?: string;
  /** Nix may not write `flake.lock`. */
  dryRun?: boolean;
}

/** Something in a flake that Nix can build. */
export interface Buildable {
  name: string;
  /** A folder or a reference. */
  flake: string;
  /** Attribute paths. The first that exists is taken. */
  attributes: string[][];
}

export interface Built {
  /** The store path. */
  path: string;
  derivation: string;
}

function flagsOf(options: NixOptions): string[] {
  const { offline, impure, dryRun, evalCache, allowImportFromDerivation, builders, overrides = [] } = options;
  return [
    ...(offline ? ["--offline"] : []),
    ...(impure ? ["--impure"] : []),
    ...(dryRun ? ["--no-write-lock-file"] : []),
    ...(evalCache === false ? ["--no-eval-cache"] : []),
    ...(allowImportFromDerivation === false ? ["--no-allow-import-from-derivation"] : []),
    ...(builders === undefined ? [] : ["--builders", builders]),
    ...overrides.flatMap((override) => ["--override-input", ...override]),
    ...(options.nixFlags ?? []),
  ];
}

/** Nix has no way to write `#`, `?` or `^` in a folder's name, so such a flake is named from inside. */
function installable(flake: string, attribute: string[], cwd: string | undefined): { word: string; cwd?: string } {
  const fragment = attribute.map((name) => `"${encodeURIComponent(name)}"`).join(".");
  return /^\/.*[#?^]/s.test(flake) ? { word: `.#${fragment}`, cwd: flake } : { word: `${flake}#${fragment}`, cwd };
}

export const isMissingAttribute = (error: unknown): boolean =>
  error instanceof DendraError && /does not provide attribute/.test(error.message);

type Purpose = Pick<NixCall, "doing" | "failure">;

/** Runs a Nix command on the first of `attributes` that the flake has. */
export async function runOnFlake(
  [command, ...args]: string[],
  { flake, attributes: [attribute, ...others] }: Omit<Buildable, "name">,
  options: NixOptions & Purpose,
): Promise<string> {
  const { word, cwd } = installable(flake, attribute, options.cwd);
  try {
    return await runNix(command, [word, ...args, ...flagsOf(options)], { ...options, cwd });
  } catch (error) {
    if (others.length === 0 || !isMissingAttribute(error)) throw error;
    return runOnFlake([command, ...args], { flake, attributes: others }, options);
  }
}

function parseBuilt(output: string): Built {
  const results = output.startsWith("[") ? (JSON.parse(output) as { drvPath?: string; outputs?: object }[]) : [];
  const [path] = Object.values({ ...results[0]?.outputs });
  if (results.length === 1 && results[0].drvPath && typeof path === "string") {
    return { path, derivation: results[0].drvPath };
  }
  throw new DendraError("build-failed", "Nix did not build exactly one derivation", {
    hint: "Only flags for `nix build` belong after `--`.",
  });
}

const building = ({ name }: Buildable): Purpose => ({ doing: `building ${name}`, failure: "build-failed" });
const evaluating = ({ name }: Buildable): Purpose => ({ doing: `evaluating ${name}`, failure: "evaluation-failed" });

/** Builds here. `outLink` keeps the result from the garbage collector. */
export async function build(subject: Buildable, outLink: string | undefined, options: NixOptions): Promise<Built> {
  const words = ["build", "--json", ...(outLink ? ["--out-link", outLink] : ["--no-link"])];
  return parseBuilt(await runOnFlake(words, subject, { ...options, ...building(subject) }));
}

/** What `build` would give, with nothing built. */
export async function planBuild(subject: Buildable, options: NixOptions): Promise<Built> {
  const words = ["build", "--json", "--no-link", "--dry-run"];
  return parseBuilt(await runOnFlake(words, subject, { ...options, ...evaluating(subject) }));
}

/** Evaluates here and builds on `builder`, where the result stays. */
export async function buildOn(builder: Machine, subject: Buildable, options: NixOptions & CopyCall): Promise<Built> {
  const attributes = subject.attributes.map((attribute) => [...attribute, "drvPath"]);
  const derivation = await runOnFlake(
    ["eval", "--raw"],
    { ...subject, attributes },
    { ...options, ...evaluating(subject) },
  );
  await copyClosure(derivation, Machine.local, builder, options);
  const { emit, signal, builders, nixFlags } = options;
  const args = [`${derivation}^out`, "--json", "--no-link", ...flagsOf({ builders, nixFlags })];
  return parseBuilt(await runNix("build", args, { emit, signal, machine: builder, ...building(subject) }));
}

/** Lends `work` a folder for out-links, which hold what was built until a profile does. */
export async function withRootFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "dendra-roots-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
