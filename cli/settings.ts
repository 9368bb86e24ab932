import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { configHome } from "../failsafe/folders.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import type { FlakeOptions } from "../flake/options.ts";
import { locateFlake, readRootFlake } from "../flake/root-flake.ts";
import { splitInputPath } from "../lock/graph.ts";
import type { SettingsFile } from "./settings-schema.ts";

/** The user's settings and the repository's, merged. */
export interface Settings {
  frozen: string[];
  tagRanges: Record<string, string>;
  followExclusions: string[];
}

const extensions = ["", ".json", ".yaml", ".yml", ".toml"];

function findFile(stems: string[]): string | undefined {
  const files = stems.flatMap((stem) => extensions.map((extension) => stem + extension));
  return files.find((file) => existsSync(file) && statSync(file).isFile());
}

/** The parsers and the validator load only when there is a file. */
async function read(file: string | undefined): Promise<SettingsFile> {
  return file ? (await import("./settings-reader.ts")).readSettingsFile(file) : {};
}

const userFile = (): string | undefined => findFile([join(configHome(), "dendra/config")]);

/** Beside flake.nix, or above it in the same repository. A remote flake has none. */
function projectFile(options: FlakeOptions): string | undefined {
  const { folder, sourceFolder } = locateFlake(options);
  const folders = folder ? [folder] : [];
  while (sourceFolder && folders[folders.length - 1].length > sourceFolder.length)
    folders.push(dirname(folders[folders.length - 1]));
  return findFile(folders.map((place) => join(place, ".dendrarc")));
}

/** Only the user's own file can send a fetch elsewhere. */
export async function loadMirrors(): Promise<Record<string, string>> {
  return (await read(userFile())).mirrors ?? {};
}

/** A misspelt name in `frozen` would let the input move. The user's own file serves many flakes, so it is not checked. */
async function warnOfStrayInputs(
  { frozen = [], tags = {} }: SettingsFile,
  file: string,
  options: FlakeOptions,
): Promise<void> {
  const named = [...frozen, ...Object.keys(tags)].map((input) => splitInputPath(input)[0]);
  if (named.length === 0 || !options.emit) return;
  const { inputs } = (await readRootFlake({ ...options, emit: undefined })).declarations;
  for (const name of new Set(named.filter((input) => !inputs.has(input)))) {
    const nearest = nearestName(name, inputs.keys());
    const message = `${file} names '${name}', which is not an input of the flake`;
    options.emit({ type: "warning", message, hint: nearest && `Did you mean '${nearest}'?` });
  }
}

export async function loadSettings(options: FlakeOptions): Promise<Settings> {
  const file = projectFile(options);
  const [user, project] = [await read(userFile()), await read(file)];
  if (project.mirrors) {
    const hint = `A repository cannot redirect downloads. Move them to ${join(configHome(), "dendra/config.toml")}.`;
    options.emit?.({ type: "warning", message: `the mirrors in ${file} are ignored`, hint });
  }
  if (file) await warnOfStrayInputs(project, file, options);
  return {
    frozen: [...(user.frozen ?? []), ...(project.frozen ?? [])],
    tagRanges: { ...user.tags, ...project.tags },
    followExclusions: [...(user.follow?.exclude ?? []), ...(project.follow?.exclude ?? [])],
  };
}
