// The user's Nix settings, read from the same files in the same order as Nix. A flake's `nixConfig` is never read.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { decodeText } from "../failsafe/decode-text.ts";
import { DendraError } from "../failsafe/error.ts";
import { configHome } from "../failsafe/folders.ts";

const deepestInclude = 32;
const mostIncludes = 1000;

export const nixSystemFolder = (): string => process.env.NIX_CONF_DIR || "/etc/nix";
export const nixUserFolder = (): string => process.env.NIX_CONFIG_HOME || join(configHome(), "nix");

/** Nix skips a file that it may not read, such as root's file of tokens. */
export function readSettingsFile(path: string): string | undefined {
  try {
    return decodeText(readFileSync(path)).text;
  } catch {
    return undefined;
  }
}

/** Lowest priority first. */
function settingsFiles(): string[] {
  const { NIX_USER_CONF_FILES, XDG_CONFIG_DIRS } = process.env;
  const shared = (XDG_CONFIG_DIRS || "/etc/xdg").split(":").map((folder) => join(folder, "nix"));
  const user =
    NIX_USER_CONF_FILES?.split(":") ?? [nixUserFolder(), ...shared].map((folder) => join(folder, "nix.conf"));
  return [join(nixSystemFolder(), "nix.conf"), ...user.filter(Boolean).reverse()];
}

export class NixSettings {
  private readonly values = new Map<string, string>();
  private includes = 0;

  /** Reads the system's and the user's `nix.conf`, then `NIX_CONFIG`. */
  static load(): NixSettings {
    const settings = new NixSettings();
    for (const file of settingsFiles()) settings.apply(readSettingsFile(file) ?? "", file);
    return settings.apply(process.env.NIX_CONFIG ?? "", "NIX_CONFIG");
  }

  /** Lays the text of one `nix.conf` over what is there. */
  apply(text: string, file: string, depth = 0): this {
    text.split("\n").forEach((line, index) => {
      const [name, operator, ...words] = line.split("#", 1)[0].match(/[^ \t\r]+/g) ?? [];
      // The line itself stays out of the message, since it may hold a token.
      const fault = (message: string, hint: string): DendraError =>
        new DendraError("bad-nix-settings", message, { hint, location: { file, line: index + 1, column: 1 } });
      if (name === undefined) return;
      if ((name === "include" || name === "!include") && operator !== undefined && words.length === 0) {
        if (depth >= deepestInclude || ++this.includes > mostIncludes) {
          throw fault(`${file} includes files without end`, "Remove the include that leads back to it.");
        }
        const path = resolve(dirname(file), operator);
        const included = readSettingsFile(path);
        if (included === undefined && name === "include" && !existsSync(path)) {
          throw fault(`file ${path}, included from ${file}, was not found`, "Use `!include` for an optional file.");
        }
        this.apply(included ?? "", path, depth + 1);
      } else if (operator === "=" && name !== "include" && name !== "!include") this.set(name, words.join(" "));
      else throw fault(`syntax error in ${file}`, "A line has the form `name = value`, with spaces around the `=`.");
    });
    return this;
  }

  get(name: string): string | undefined {
    return this.values.get(name);
  }

  list(name: string): string[] {
    return this.values.get(name)?.match(/\S+/g) ?? [];
  }

  flag(name: string, fallback: boolean): boolean {
    const value = this.values.get(name);
    return value === undefined ? fallback : ["true", "yes", "1"].includes(value);
  }

  integer(name: string, fallback: number): number {
    const value = this.values.get(name) ?? "";
    return /^\d+$/.test(value) ? Number(value) : fallback;
  }

  /**
   * The `access-tokens` entry whose key is the longest whole-segment prefix of `host/owner/repo`. Of equal keys, Nix
   * keeps the first.
   */
  accessToken(location: string): string | undefined {
    const entries = this.list("access-tokens").map((entry) => /^([^=]+)=(.+)$/.exec(entry) ?? []);
    const matching = entries.filter(([, prefix]) => prefix && `${location}/`.startsWith(`${prefix}/`));
    return matching.sort((a, b) => b[1].length - a[1].length)[0]?.[2];
  }

  private set(name: string, value: string): void {
    const extended = name.startsWith("extra-") && name !== "extra-platforms" ? name.slice("extra-".length) : undefined;
    if (extended) this.values.set(extended, `${this.values.get(extended) ?? ""} ${value}`.trim());
    else this.values.set(name, value);
  }
}
