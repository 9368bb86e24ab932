// Runs the system's git, for what needs the user's ssh keys, credential helpers or signing key. It always runs in a
// repository that Dendra made, so the configuration and hooks of the one being read never apply.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { type Outcome, type ProgramOptions, runProgram } from "../../failsafe/program.ts";
import { scratchPath } from "../../store/source-cache.ts";

const fixedSettings = ["core.hooksPath=/dev/null", "core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false"];
/** Git sets these for its hooks, and Dendra may be running in one. */
const inherited = ["DIR", "WORK_TREE", "INDEX_FILE", "COMMON_DIR", "OBJECT_DIRECTORY", "NAMESPACE", "QUARANTINE_PATH"];

export function createGitDir(gitDir: string, { bare = true, branch = "main" } = {}): void {
  for (const folder of ["objects/pack", "refs/heads", "refs/tags"])
    mkdirSync(join(gitDir, folder), { recursive: true });
  writeFileSync(join(gitDir, "config"), `[core]\n\trepositoryformatversion = 0\n\tfilemode = true\n\tbare = ${bare}\n`);
  writeFileSync(join(gitDir, "HEAD"), `ref: refs/heads/${branch}\n`);
}

export function runGit(gitDir: string, args: string[], options: ProgramOptions = {}): Promise<Outcome> {
  const env = {
    ...Object.fromEntries(inherited.map((name) => [`GIT_${name}`, undefined])),
    GIT_ALLOW_PROTOCOL: "file:git:http:https:ssh",
    GIT_SSL_CAINFO: process.env.GIT_SSL_CAINFO ?? process.env.NIX_SSL_CERT_FILE,
    GIT_TERMINAL_PROMPT: isatty(0) ? process.env.GIT_TERMINAL_PROMPT : "0",
    LC_ALL: "C",
    ...options.env,
  };
  const command = ["git", `--git-dir=${gitDir}`, ...fixedSettings.flatMap((setting) => ["-c", setting]), ...args];
  return runProgram(command, { ...options, cwd: gitDir, env });
}

/** Runs git in an empty repository. Set GIT_OBJECT_DIRECTORY to let it see another's objects. */
export async function runGitAlone(args: string[], options: ProgramOptions = {}): Promise<Outcome> {
  const gitDir = scratchPath();
  try {
    createGitDir(gitDir);
    return await runGit(gitDir, args, options);
  } finally {
    rmSync(gitDir, { recursive: true, force: true });
  }
}
