// The tree and commit objects of a new commit.
import { DendraError } from "../../failsafe/error.ts";
import { isTrue } from "./config.ts";
import { modes, type ObjectDatabase, type TreeEntry } from "./objects.ts";
import type { Updates } from "./record.ts";
import type { GitRepository } from "./repository.ts";
import { runGitAlone } from "./system-git.ts";

type Role = "AUTHOR" | "COMMITTER";

const signingSettings = [
  "gpg.format",
  "gpg.program",
  "gpg.ssh.program",
  "gpg.ssh.defaultkeycommand",
  "user.signingkey",
];

/** Git sorts a folder as if its name ended in a slash. */
const sortKey = ({ name, mode }: TreeEntry): string => (mode === modes.directory ? `${name}/` : name);

/** Writes `base` with `updates` laid over it. Undefined when nothing is left in it. */
export function writeTreeWith(objects: ObjectDatabase, base: string | undefined, updates: Updates): string | undefined {
  const entries = new Map((base ? objects.readTree(base) : []).map((entry) => [entry.name, entry]));
  const nested = new Map<string, Updates>();
  for (const [path, entry] of updates) {
    const [name, ...rest] = path.split("/");
    if (rest.length > 0) nested.set(name, (nested.get(name) ?? new Map()).set(rest.join("/"), entry));
    else if (entry) entries.set(name, { name, mode: entry.mode, id: entry.id });
    else if (entries.get(name)?.mode !== modes.directory) entries.delete(name);
  }
  for (const [name, inner] of nested) {
    const old = entries.get(name);
    const id = writeTreeWith(objects, old?.mode === modes.directory ? old.id : undefined, inner);
    if (id) entries.set(name, { name, mode: modes.directory, id });
    else if (old?.mode === modes.directory) entries.delete(name);
  }
  const parts = [...entries.values()]
    .sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))
    .flatMap(({ mode, name, id }) => [Buffer.from(`${mode.toString(8)} ${name}\0`, "latin1"), Buffer.from(id, "hex")]);
  return parts.length > 0 ? objects.write("tree", Buffer.concat(parts)) : undefined;
}

function personOf(repository: GitRepository, role: Role): { name: string; email: string } {
  const field = (key: string): string | undefined =>
    (
      process.env[`GIT_${role}_${key.toUpperCase()}`] ??
      repository.setting(`${role.toLowerCase()}.${key}`) ??
      repository.setting(`user.${key}`)
    )?.replace(/[<>\n]/g, "");
  const [name, email = process.env.EMAIL] = [field("name"), field("email")];
  if (name && email) return { name, email };
  throw new DendraError("no-git-identity", "git does not know who you are, so nothing can be committed", {
    hint: 'Run `git config --global user.name "NAME"` and `git config --global user.email ADDRESS`.',
  });
}

/** `Name <email> seconds zone`, as a commit and the reflog spell it. */
export function identityOf(repository: GitRepository, role: Role): string {
  const { name, email } = personOf(repository, role);
  const given = process.env[`GIT_${role}_DATE`] ?? "";
  const raw = /^@?(\d{9,} [+-]\d{4})$/.exec(given)?.[1];
  const date = new Date(Date.parse(given) || Date.now());
  const minutes = Math.abs(date.getTimezoneOffset());
  const zone = `${date.getTimezoneOffset() > 0 ? "-" : "+"}${String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, "0")}`;
  return `${name} <${email}> ${raw ?? `${Math.floor(date.getTime() / 1000)} ${zone}`}`;
}

/** The repository may ask for a signature and name a key, but only the user's own configuration names the program. */
async function createSignedCommit(repository: GitRepository, args: string[], input: string): Promise<string> {
  const chosen = (key: string): string | undefined =>
    key === "gpg.format" || key === "user.signingkey" ? repository.setting(key) : repository.userSetting(key);
  const settings = signingSettings.flatMap((key) => (chosen(key) ? ["-c", `${key}=${chosen(key)}`] : []));
  const env: NodeJS.ProcessEnv = { GIT_OBJECT_DIRECTORY: repository.objects.folder };
  for (const role of ["AUTHOR", "COMMITTER"] as const) {
    const { name, email } = personOf(repository, role);
    Object.assign(env, { [`GIT_${role}_NAME`]: name, [`GIT_${role}_EMAIL`]: email });
  }
  const { status, stdout, stderr } = await runGitAlone([...settings, "commit-tree", "-S", ...args], { env, input });
  if (status === 0) return stdout.trim();
  throw new DendraError("git", `cannot sign the commit: ${stderr.trim()}`, { hint: "Commit the files with git." });
}

export async function createCommit(
  repository: GitRepository,
  tree: string,
  parent: string | undefined,
  message: string,
): Promise<string> {
  const text = `${message.trim()}\n`;
  if (isTrue(repository.setting("commit.gpgsign"))) {
    return createSignedCommit(repository, [tree, ...(parent ? ["-p", parent] : [])], text);
  }
  const header = [
    `tree ${tree}`,
    ...(parent ? [`parent ${parent}`] : []),
    `author ${identityOf(repository, "AUTHOR")}`,
    `committer ${identityOf(repository, "COMMITTER")}`,
  ];
  return repository.objects.write("commit", Buffer.from(`${header.join("\n")}\n\n${text}`));
}
