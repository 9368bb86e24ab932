// What a generator knows of a repository: what the module engine found in it, and the text of the files it named.
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import { indentUnit } from "../../flake/editing/layout.ts";
import type { Session } from "../../flake/evaluation/session.ts";
import { NixFile } from "../../flake/nix-file.ts";
import { graph, moduleTree, outline } from "../../modules/inspect.ts";
import type { Aspect, Outline, Route, Target, TargetOutline } from "../../modules/results.ts";
import { learnReferenceStyle, type ReferenceStyle } from "../source/module-text.ts";
import { type Pins, readPins } from "./pins.ts";

export interface SurveyedTarget extends TargetOutline {
  imports: Route[];
}

export interface Survey extends Pins {
  /** The flake's folder. Every other path is relative to it. */
  folder: string;
  /** The folders whose files are all flake modules. None in a classic repository. */
  roots: string[];
  aspects: Aspect[];
  targets: SurveyedTarget[];
  /** Why some of the flake's own modules could not be read, if so. */
  gap: Diagnostic | undefined;
  /** The outputs that fail already, other than for want of an input. */
  brokenOutputs: string[];
  /** The Nix files that parse. */
  files: Map<string, NixFile>;
  /** What each of those held when it was read. */
  bytes: Map<string, Buffer>;
  style: ReferenceStyle & { indent: string; crlf: boolean };
}

/** Files that matter here though no module imports them. */
const unimported = ["flake.nix", "secrets.nix", "secrets/secrets.nix"];

export const sameTarget = (a: Target, b: Target): boolean => a.kind === b.kind && a.name === b.name;

export const hostsOf = ({ targets }: Survey): SurveyedTarget[] => targets.filter(({ kind }) => kind !== "home");
export const homesOf = ({ targets }: Survey): SurveyedTarget[] => targets.filter(({ kind }) => kind === "home");

export const brokenOutputs = ({ outputs }: Outline): Outline["outputs"] =>
  outputs.filter(({ error }) => error && error.code !== "needs-input");

export const isInside = (folder: string, path: string): boolean => folder === "" || path.startsWith(`${folder}/`);

/** The values that occur, the most frequent first. */
export function byFrequency(values: string[]): string[] {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a).map(([value]) => value);
}

function readSources(folder: string, paths: Iterable<string>): Pick<Survey, "files" | "bytes"> {
  const sources = { files: new Map<string, NixFile>(), bytes: new Map<string, Buffer>() };
  for (const path of paths) {
    if (!path.endsWith(".nix") || !existsSync(join(folder, path)) || !statSync(join(folder, path)).isFile()) continue;
    const bytes = readFileSync(join(folder, path));
    try {
      sources.files.set(path, NixFile.read(path, bytes));
      sources.bytes.set(path, bytes);
    } catch (error) {
      // A draft that nothing imports may be in any state.
      if (!(error instanceof DendraError)) throw error;
    }
  }
  return sources;
}

function learnStyle(files: NixFile[]): Survey["style"] {
  const [indent = "  "] = byFrequency(files.map((file) => indentUnit(file.text)));
  const crlf = files.filter((file) => file.format.crlf).length * 2 > files.length;
  return { ...learnReferenceStyle(files), indent, crlf };
}

/** What the text alone shows. It is all there is to know of a flake that cannot be evaluated. */
export function surveyText(folder: string, paths: string[] = []): Survey {
  const sources = readSources(folder, new Set([...unimported, ...paths]));
  const style = learnStyle([...sources.files.values()]);
  const pins = readPins(folder, sources.files.get("flake.nix"));
  return { folder, roots: [], aspects: [], targets: [], gap: undefined, brokenOutputs: [], style, ...sources, ...pins };
}

export async function surveyFlake(session: Session, folder: string): Promise<Survey> {
  const [found, tree, routes] = [await outline(session), await moduleTree(session), await graph(session)];
  const targets = [...found.hosts, ...found.homes].map((target) => ({
    ...target,
    imports: routes.targets.find((other) => sameTarget(other, target))?.imports ?? [],
  }));
  const tracked = tree.files.filter((file) => file.status !== "untracked").map((file) => file.path);
  return {
    ...surveyText(folder, [...tracked, ...targets.flatMap(({ files }) => files)]),
    roots: found.layout === "modules" ? tree.roots.map((root) => (root === "." ? "" : root)) : [],
    aspects: found.aspects,
    brokenOutputs: brokenOutputs(found).map(({ name }) => name),
    targets,
    gap:
      found.skipped[0]?.error ??
      found.outputs.find(({ name, error }) => error && name.endsWith("Configurations"))?.error,
  };
}
