// A real sshd on loopback. Each login gets a mount namespace in which the store's path leads to a store of its own, so
// that what Nix copies is really copied. Nothing outside the station's folder is written.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram } from "../../../failsafe/program.ts";
import { quoteWord, quoteWords } from "../../../profiles/machines/shell-words.ts";
import { hasNix } from "../../support/sandbox.ts";
import { canUnshare, createLogin, freePort, hasSshd, serveSsh, unshare } from "../../support/sshd.ts";
import { linesOf, type Station } from "./station.ts";

export const canServe = hasNix && hasSshd && canUnshare;

export class Remote {
  readonly folder: string;
  readonly state: string;
  readonly profile: string;
  /** Moving this file away locks everyone out. */
  readonly authorizedKeys: string;
  port = 0;

  private constructor(
    private readonly station: Station,
    readonly name: string,
  ) {
    this.folder = join(station.root, name);
    this.state = join(this.folder, "var");
    this.profile = join(this.state, "profiles/system");
    this.authorizedKeys = join(this.folder, "authorized_keys");
  }

  /** Serves until the test ends. The station reaches it as `name`. */
  static async start(station: Station, name: string): Promise<Remote> {
    const remote = new Remote(station, name);
    remote.port = await freePort();
    remote.configureClient();
    remote.writeLoginScript();
    await serveSsh(remote.folder, remote.port, [`ForceCommand /bin/sh ${remote.folder}/login`]);
    return remote;
  }

  activations = (): string[] => linesOf(join(this.state, "activations"));
  storeNames = (): string[] => readdirSync(join(this.folder, "store")).map((name) => name.slice(33));

  logins = (): number => linesOf(join(this.folder, "sshd.log")).filter((line) => line.startsWith("Accepted")).length;

  /** From now on the user is not root, cannot write the profiles, and has a `sudo` that wants this password. */
  requireSudo(password: string): void {
    const profiles = quoteWord(join(this.state, "profiles"));
    this.station.program("id", `[ "$1" = -u ] && echo 1000 || exec ${findProgram("id")} "$@"`);
    this.station.program(
      "sudo",
      `read -r given
       [ "$given" = ${quoteWord(password)} ] || { echo "sudo: 1 incorrect password attempt" >&2; exit 1; }
       while [ "$1" != -- ]; do shift; done; shift; umount ${profiles}; exec "$@"`,
    );
    this.writeLoginScript(`mount --bind -o ro ${profiles} ${profiles}`);
  }

  private configureClient(): void {
    const { root, env, store } = this.station;
    for (const folder of [store, ...["store", "home", "tmp"].map((name) => join(this.folder, name))]) {
      mkdirSync(folder, { recursive: true });
    }
    const settings = [`Host ${this.name}`, ...createLogin(this.folder, this.port)];
    writeFileSync(join(root, "ssh config"), `${settings.join("\n")}\n`, { flag: "a" });
    env.NIX_SSHOPTS = `-F ${quoteWord(join(root, "ssh config"))}`;
  }

  private writeLoginScript(prepare = ":"): void {
    const { folder, station } = this;
    const environment = {
      PATH: `${station.path("../bin")}:${process.env.PATH}`,
      HOME: join(folder, "home"),
      TMPDIR: join(folder, "tmp"),
      NIX_STORE_DIR: station.store,
      NIX_STATE_DIR: this.state,
      NIX_LOG_DIR: join(folder, "log"),
      NIX_CONF_DIR: join(folder, "etc"),
      NIX_CONFIG: station.env.NIX_CONFIG,
    };
    const mount = quoteWords(["mount", "--bind", join(folder, "store"), station.store]);
    const login = [
      ...Object.entries(environment).map(([name, value]) => `export ${name}=${quoteWord(value ?? "")}`),
      `exec ${quoteWords([...unshare, "sh", "-c", `cd && ${mount} && ${prepare} && eval "$SSH_ORIGINAL_COMMAND"`])}`,
    ];
    writeFileSync(join(folder, "login"), `${login.join("\n")}\n`);
  }
}
