// Reads a machine's existing NixOS configuration, with every file that it names, ready to be copied into the flake.
import { constants, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { describeOddity } from "../../failsafe/decode-text.ts";
import { DendraError } from "../../failsafe/error.ts";
import { NixFile } from "../../flake/nix-file.ts";
import type { Expr, PathExpr, SearchPathExpr } from "../../lang/syntax/ast.ts";
import { addArgument, pathLiteral } from "../source/references.ts";
import { descendantsOf, sitesIn } from "../source/sites.ts";

export interface Adoption {
  /** By path relative to the configuration's folder. */
  files: Map<string, Buffer>;
  /** Those of them that may be run. */
  executables: Set<string>;
  /** Those of them that are Nix. */
  sources: NixFile[];
  /** The modules that the host must import: the configuration, and its hardware file if it does not do so itself. */
  entries: string[];
  notes: string[];
}

const limits = { files: 2000, bytes: 64 * 2 ** 20 };
const hardwareName = "hardware-configuration.nix";
const secretOption = /^((initial)?(hashed)?password|psk(raw)?|privateKey)$/i;

const kindOf = (path: string): "file" | "folder" | undefined => {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isDirectory() ? "folder" : stats?.isFile() ? "file" : undefined;
};

function isImported(file: NixFile, { start }: Expr): boolean {
  return sitesIn(file).some(
    ({ path, binding }) => path.at(-1) === "imports" && binding.start < start && start < binding.end,
  );
}

class Adopter {
  readonly adoption: Adoption = { files: new Map(), executables: new Set(), sources: [], entries: [], notes: [] };
  private readonly seen = new Set<string>();
  private size = 0;

  constructor(private readonly folder: string) {}

  /** Takes a file or folder, by its path in the configuration's folder. */
  take(name: string): void {
    if (this.seen.has(name)) return;
    this.seen.add(name);
    const path = join(this.folder, name);
    const kind = kindOf(path);
    this.size += kind === "file" ? statSync(path).size : 0;
    if (this.seen.size > limits.files || this.size > limits.bytes) {
      throw new DendraError("too-large", `the configuration in ${this.folder} names more than 2,000 files or 64 MiB`, {
        hint: "Copy what the host needs to a folder of its own, and adopt that.",
      });
    }
    if (kind === "file") this.takeFile(name, readFileSync(path), statSync(path).mode);
    if (kind !== "folder") return;
    for (const entry of readdirSync(path)) if (!/^(\.git|result(-.*)?)$/i.test(entry)) this.take(join(name, entry));
  }

  private takeFile(name: string, bytes: Buffer, mode: number): void {
    this.adoption.files.set(name, bytes);
    if (mode & constants.S_IXUSR) this.adoption.executables.add(name);
    if (!(mode & constants.S_IROTH)) {
      this.adoption.notes.push(
        `${name} was not readable by everyone, and its copy is. If it is a secret, do not commit it.`,
      );
    }
    if (!name.endsWith(".nix")) return;
    const original = NixFile.read(join(this.folder, name), bytes);
    const paths = descendantsOf(original.root).filter((expr) => expr.kind === "path" || expr.kind === "searchPath");
    let file = original;
    for (const path of paths.sort((a, b) => b.start - a.start)) {
      const text = path.kind === "path" ? this.follow(original, name, path) : this.inPlaceOf(original, path);
      if (text) file = file.replace(path, text);
    }
    if (paths.some(({ kind }) => kind === "searchPath")) file = addArgument(file, "modulesPath");
    // Nix cannot read a byte-order mark or UTF-16.
    const isReadable = file === original && !describeOddity(file.format);
    if (!isReadable) this.adoption.files.set(name, Buffer.from(file.text, "latin1"));
    this.adoption.sources.push(file);
    this.remarkOn(original);
  }

  /** Takes what a path names. Returns how to write the path instead, if it cannot stay as it is. */
  private follow(file: NixFile, from: string, path: PathExpr): string | undefined {
    const isAbsolute = /^[/~]/.test(path.text);
    const written = path.text.replace(/^\/etc\/nixos(?=\/|$)/, () => this.folder);
    // Of `./files/${name}` only the folder is known.
    const known = path.parts.length > 0 ? written.replace(/[^/]*$/, "") : written;
    const name = relative(this.folder, resolve(this.folder, dirname(from), known)) || ".";
    const isOutside = name.split("/")[0] === ".." || path.text.startsWith("~");
    if (!isOutside && kindOf(join(this.folder, name))) {
      this.take(name);
      return isAbsolute && path.parts.length === 0 ? pathLiteral(from, name) : undefined;
    }
    if (isAbsolute && !isImported(file, path)) {
      this.adoption.notes.push(`${from} names ${path.text}, which a flake cannot read. Write it as a string.`);
      return undefined;
    }
    const problem = isOutside ? `lies outside ${this.folder}` : "does not exist";
    throw new DendraError("cannot-adopt", `${path.text} ${problem}, so it cannot be copied into the flake`, {
      location: file.locate(path),
      hint: `Put it in ${this.folder} and correct the path, or take the line out.`,
    });
  }

  private inPlaceOf(file: NixFile, path: SearchPathExpr): string {
    const [, module] = /^(?:nixpkgs\/)?nixos\/modules(\/.*)$/.exec(path.name) ?? [];
    if (module) return `(modulesPath + "${module}")`;
    throw new DendraError("cannot-adopt", `<${path.name}> comes from a channel, and a flake has none`, {
      location: file.locate(path),
      hint: "Take it out of a copy of the configuration and adopt that. Then bring it back as an input: `dendra inputs add`.",
    });
  }

  private remarkOn(file: NixFile): void {
    for (const { path, binding } of sitesIn(file)) {
      const where = `${relative(this.folder, file.name)}:${file.locate(binding).line}`;
      if (secretOption.test(path.at(-1) ?? "") && binding.value.kind === "string") {
        this.adoption.notes.push(`${where} holds a secret (${path.at(-1)}). Take it out before you commit.`);
      } else if (path.at(-1) === "copySystemConfiguration") {
        this.adoption.notes.push(`${where} sets system.copySystemConfiguration, which fails in a flake. Take it out.`);
      }
    }
  }
}

function requireFile(path: string, hint: string): string {
  if (kindOf(path) === "file") return realpathSync(path);
  throw new DendraError("not-found", `there is no file ${path}`, { hint });
}

/** `source` is a folder with a configuration.nix, or that file under any name. */
export function adoptConfiguration(source: string): Adoption {
  const given = kindOf(source) === "file" ? source : join(source, "configuration.nix");
  const entry = requireFile(given, "--from takes the folder that holds configuration.nix, usually /etc/nixos.");
  const adopter = new Adopter(dirname(entry));
  const { adoption } = adopter;
  for (const name of [basename(entry), hardwareName]) {
    if (adoption.files.has(name) || kindOf(join(dirname(entry), name)) !== "file") continue;
    adopter.take(name);
    adoption.entries.push(name);
  }
  return adoption;
}

export function adoptHardware(source: string): Adoption {
  const entry = requireFile(
    source,
    "Make one on the machine: nixos-generate-config --show-hardware-config > hardware.nix",
  );
  const adopter = new Adopter(dirname(entry));
  adopter.take(basename(entry));
  return { ...adopter.adoption, entries: [basename(entry)] };
}
