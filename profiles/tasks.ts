// What switching asks of evaluation. These run in the worker.
import { DendraError } from "../failsafe/error.ts";
import type { TaskContext } from "../flake/evaluation/task-context.ts";
import {
  coerceToPath,
  forceAttrs,
  forceList,
  forceText,
  isString,
  select,
  selectOptional,
  textOf,
  type Value,
} from "../lang/values/index.ts";
import type { Library, Target } from "../modules/results.ts";
import { targetOutputs } from "../modules/targets.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";
import { type DeclaredFile, readDeclaredFiles } from "./declared/files.ts";
import type { Limits } from "./declared/leaves.ts";
import { type Contents, describeContent, type Entry, previewLimits } from "./preview/contents.ts";
import { missingSpecialisation } from "./specialisation.ts";
import { generationAttributes } from "./targets.ts";

export interface Subject {
  target: Target;
  specialisation?: string;
}

export interface Forecast extends Contents {
  derivation?: string;
  path?: string;
  /** The home files with `force = true`. */
  forced: string[];
  homeDirectory?: string;
}

const settingsOf = (target: Target): { files: string[]; packages: string[] } =>
  target.kind === "home"
    ? { files: ["home", "file"], packages: ["home", "packages"] }
    : { files: ["environment", "etc"], packages: ["environment", "systemPackages"] };

const textAt = (value: Value | undefined, ...path: string[]): string | undefined => {
  const found = selectOptional(value ?? null, ...path) ?? null;
  return isString(found) ? fromByteString(textOf(found)) : undefined;
};

function configurationOf({ flake }: TaskContext, { kind, name }: Target): Value {
  return select(flake.outputs, targetOutputs[kind], toByteString(name));
}

function configOf(context: TaskContext, { target, specialisation }: Subject): Value {
  const config = selectOptional(configurationOf(context, target), "config") ?? null;
  if (specialisation === undefined) return config;
  const all = selectOptional(config, "specialisation");
  if (all === undefined) return null;
  const special = selectOptional(all, toByteString(specialisation), "configuration");
  if (special !== undefined) return special;
  throw missingSpecialisation(specialisation, forceAttrs(all).names().map(fromByteString));
}

/** `environment.etc` links each match of a source that ends in `/*`. */
function entryOf({ source, recursive, content }: DeclaredFile): Entry {
  if (source?.endsWith("/*")) return { source: source.slice(0, -2), recursive: true };
  return { source, recursive, files: content && describeContent(content) };
}

/** What the target's generation will be, as far as that shows without building. */
export function forecast(context: TaskContext, subject: Subject): Forecast {
  const { target } = subject;
  const configuration = configurationOf(context, target);
  const generation = generationAttributes[target.kind].reduce<Value | undefined>(
    (found, attribute) => found ?? selectOptional(configuration, ...attribute),
    undefined,
  );
  const built = { derivation: textAt(generation, "drvPath"), path: textAt(generation, "outPath") };
  const config = configOf(context, subject);
  const declared = selectOptional(config, ...settingsOf(target).files);
  const packages = selectOptional(config, ...settingsOf(target).packages);
  const rules = { limits: previewLimits, linksOutOfStore: target.kind !== "home" };
  const files = declared === undefined ? undefined : readDeclaredFiles(context, declared, rules);
  return {
    ...built,
    packages: packages === undefined ? undefined : forceList(packages).map((item) => coerceToPath(item)),
    entries: files && Object.fromEntries(files.map((file) => [fromByteString(file.target), entryOf(file)])),
    forced: (files ?? []).filter(({ forced }) => forced).map((file) => fromByteString(file.target)),
    homeDirectory: textAt(config, "home", "homeDirectory"),
  };
}

export interface HomeFiles {
  files: DeclaredFile[];
  homeDirectory?: string;
  /** What to do with a file that a recursive folder already has. */
  overlap: string;
  /** The built-in library knows only the files that the flake itself declares. */
  library: Library;
}

const xdgFolders = { config: ".config", data: ".local/share", state: ".local/state", cache: ".cache" };

/** Home Manager adds these to `home.file` itself, and the built-in library does not. */
function xdgFiles(context: TaskContext, config: Value, limits: Limits): DeclaredFile[] {
  return Object.entries(xdgFolders).flatMap(([kind, usual]) => {
    const declared = selectOptional(config, "xdg", `${kind}File`);
    if (declared === undefined) return [];
    const folder = forceText(selectOptional(config, "xdg", `${kind}Home`) ?? usual);
    return readDeclaredFiles(context, declared, { limits }).map((file) =>
      file.target.startsWith("/") ? file : { ...file, target: `${folder}/${file.target}` },
    );
  });
}

function noHomeFiles(name: string, isExact: boolean): DendraError {
  if (isExact) {
    return new DendraError("no-home-files", `the home ${name} has no config.home.file to read`, {
      hint: "Its files are known only once it is built. Switch it without --files-only.",
    });
  }
  return new DendraError("needs-input", `the home ${name} has only files that Home Manager's modules write`, {
    hint: "Run it where the flake's inputs can be fetched, without --builtin.",
  });
}

/** Every file of a home with its content, for a files-only switch. */
export function homeFiles(context: TaskContext, { limits, ...subject }: Subject & { limits: Limits }): HomeFiles {
  const config = configOf(context, subject);
  const declared = selectOptional(config, "home", "file");
  const isExact = context.library === "pinned";
  const files = [
    ...(declared === undefined ? [] : readDeclaredFiles(context, declared, { limits })),
    ...(isExact ? [] : xdgFiles(context, config, limits)),
  ];
  if (declared === undefined && files.length === 0) throw noHomeFiles(subject.target.name, isExact);
  const overlap = isExact ? selectOptional(config, "home", "fileOverlapResolution") : undefined;
  return {
    files,
    homeDirectory: textAt(config, "home", "homeDirectory"),
    overlap: forceText(overlap ?? "ignore"),
    library: context.library,
  };
}
