// A new repository: `planInit` decides every file, and `applyInit` writes, tracks and locks them.
import { existsSync, lstatSync, readlinkSync, realpathSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { readIfExists } from "../failsafe/atomic-write.ts";
import { DendraError, type Diagnostic, toDiagnostic } from "../failsafe/error.ts";
import { isIgnored } from "../fetch/git/ignore.ts";
import { addToIndex, initRepository } from "../fetch/git/record.ts";
import { GitRepository } from "../fetch/git/repository.ts";
import { parseReferenceWithFragment } from "../fetch/reference.ts";
import { isUnavailable } from "../fetch/unavailable.ts";
import type { FlakeOptions } from "../flake/options.ts";
import type { PlannedFile } from "../flake/plan.ts";
import { choicesFor, type InitRequest, isFlakeTemplate } from "./init-request.ts";
import { renderStarter, type StarterChoices } from "./starters.ts";
import { type PlannedLink, refuseEscape, writeAndTrack } from "./write-files.ts";

interface Content {
  files: PlannedFile[];
  links: PlannedLink[];
  /** For a built-in template. */
  choices?: StarterChoices;
  /** From another flake's template. */
  welcomeText?: string;
}

export interface InitPlan extends Content {
  /** Absolute. */
  folder: string;
  /** Files of the template that are there already, and stay as they are. */
  kept: string[];
}

export interface InitResult {
  /** The work tree that tracks the files: the folder itself, or a repository around it. */
  repository: string;
  /** `skipped` when the inputs cannot be had just now, and `none` when the template is no flake. */
  lock: { status: "locked" | "none" } | { status: "skipped" | "failed"; error: Diagnostic };
}

/** What a forge puts in a new repository. The template does without its own. */
const dispensable = new Set(["README.md", ".gitignore"]);

function starterContent(request: InitRequest): Content {
  const choices = choicesFor(request);
  const files = [...renderStarter(choices)].map(([path, text]) => ({ path, after: Buffer.from(text) }));
  return { files, links: [], choices };
}

async function flakeContent(request: InitRequest, options: FlakeOptions): Promise<Content> {
  const { template = "", hosts = [], darwinHosts = [], users = [], extras = [], system } = request;
  if (system || [...hosts, ...darwinHosts, ...users, ...extras].length > 0) {
    throw new DendraError(
      "usage",
      "another flake's template is copied as it is, and takes no hosts, users or options",
      {
        hint: "Leave them out, and use `dendra add` afterwards.",
      },
    );
  }
  const [flake] = template.split("#");
  const { fragment } = parseReferenceWithFragment(template, { baseDir: options.cwd ?? process.cwd() });
  const { withSession } = await import("../flake/evaluation/session.ts");
  // Overrides are meant for the new flake.
  const source = { ...options, flake: flake || ".", overrides: [], evalCache: false };
  const { files, ...rest } = await withSession(source, (session) =>
    session.tasks<typeof import("./tasks.ts")>("templates").readTemplate(fragment),
  );
  return { ...rest, files: files.map(({ path, content }) => ({ path, after: Buffer.from(content, "latin1") })) };
}

/** What is at a path, set against what the template wants there. */
function compare(folder: string, entry: PlannedFile | PlannedLink): "absent" | "same" | "different" {
  const path = join(folder, entry.path);
  const blocked = entry.path.split("/").some((_, count, parts) => {
    const parent = join(folder, ...parts.slice(0, count));
    return existsSync(parent) && !statSync(parent).isDirectory();
  });
  if (blocked) return "different";
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return "absent";
  const isSame =
    "target" in entry
      ? stats.isSymbolicLink() && readlinkSync(path) === entry.target
      : stats.isFile() && readIfExists(path)?.equals(entry.after);
  return isSame ? "same" : "different";
}

/** Throws if `folder` cannot take a built-in template, whatever the choices, so that nobody is asked for them in vain. */
export function requireNoFlake(folder: string): void {
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw new DendraError("file-exists", `${folder} is a file`, { hint: "Name a folder, which need not exist yet." });
  }
  const found = ["flake.nix", "flake.lock"].find((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
  if (!found) return;
  throw new DendraError("file-exists", `${join(folder, found)} already exists, and Dendra never overwrites a file`, {
    hint: "To grow that flake, use `dendra add`. To start another, name a new folder: `dendra init DIR`.",
  });
}

export async function planInit(request: InitRequest, options: FlakeOptions = {}): Promise<InitPlan> {
  const folder = resolve(options.cwd ?? ".", request.directory ?? ".");
  const content = isFlakeTemplate(request.template) ? await flakeContent(request, options) : starterContent(request);
  if (content.choices) requireNoFlake(folder);
  const states = new Map([...content.files, ...content.links].map((entry) => [entry.path, compare(folder, entry)]));
  const present = [...states.keys()].filter((path) => states.get(path) !== "absent");
  const conflicts = present.filter((path) => states.get(path) === "different" && !dispensable.has(path));
  if (conflicts.length > 0) {
    throw new DendraError(
      "file-exists",
      `nothing was written, as Dendra never overwrites a file: ${conflicts.join(", ")}`,
      {
        hint: `Move ${conflicts.length > 1 ? "those files" : "that file"} away, or name a new folder: \`dendra init DIR\`.`,
        data: { files: conflicts },
      },
    );
  }
  const isNew = ({ path }: { path: string }): boolean => states.get(path) === "absent";
  const plan = {
    ...content,
    folder,
    files: content.files.filter(isNew),
    links: content.links.filter(isNew),
    kept: present,
  };
  for (const { path } of [...plan.files, ...plan.links]) refuseEscape(folder, path);
  return plan;
}

/** Tracks `paths` in the repository around the folder, or in a new one. */
async function track(folder: string, paths: string[], { emit }: FlakeOptions): Promise<GitRepository> {
  const around = GitRepository.find(folder);
  const isOwn = existsSync(join(folder, ".git"));
  const existing = around && (isOwn || !isIgnored(around, paths[0] ?? folder)) ? around : undefined;
  const repository = existing ?? initRepository(folder);
  try {
    await addToIndex(repository, paths);
  } catch (error) {
    if (!existing && !isOwn) rmSync(join(folder, ".git"), { recursive: true, force: true });
    throw error;
  }
  for (const path of paths.filter((each) => each.endsWith(".nix") && isIgnored(repository, each))) {
    emit?.({
      type: "warning",
      message: `git ignores ${path}, so Nix will not see it`,
      hint: "Run `git add --force` on it.",
    });
  }
  return repository;
}

async function lockNewFlake(
  plan: InitPlan,
  repository: GitRepository,
  options: FlakeOptions,
): Promise<InitResult["lock"]> {
  const { folder } = plan;
  if (!existsSync(join(folder, "flake.nix"))) return { status: "none" };
  if (existsSync(join(folder, "flake.lock"))) return { status: "locked" };
  if (options.offline && !options.overrides?.length) {
    return { status: "skipped", error: { code: "offline", message: "--offline was given" } };
  }
  const [{ planLock }, { applyPlan }] = await Promise.all([import("../flake/plan.ts"), import("../flake/apply.ts")]);
  try {
    await applyPlan(await planLock({ ...options, flake: ".", cwd: folder }), options);
    await addToIndex(repository, [join(realpathSync(folder), "flake.lock")]);
    return { status: "locked" };
  } catch (error) {
    // The repository is whole without a lock, so it stays.
    return { status: isUnavailable(error) ? "skipped" : "failed", error: toDiagnostic(error) };
  }
}

export async function applyInit(plan: InitPlan, options: FlakeOptions = {}): Promise<InitResult> {
  const repository = await writeAndTrack(plan.folder, plan, (paths) => track(plan.folder, paths, options), options);
  return { repository: repository.root, lock: await lockNewFlake(plan, repository, options) };
}
