// A real sshd on loopback. Each login gets a mount namespace in which the store's path leads to a store of its own, so
// that what Nix copies is really copied. Nothing outside the station's folder is written.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { findProgram } from "../../../failsafe/program.ts";
import { quoteWord, quoteWords } from "../../../profiles/machines/shell-words.ts";
import { hasNix } from "../../support/sandbox.ts";
import { linesOf, type Station, until } from "./station.ts";

const isRoot = process.getuid?.() === 0;
const unshare = ["unshare", isRoot ? "-m" : "-Urm"];
const sshd = findProgram("sshd") ?? "/usr/sbin/sshd";

export const canServe = hasNix && existsSync(sshd) && spawnSync(unshare[0], [unshare[1], "true"]).status === 0;

function freePort(): Promise<number> {
  const server = createServer();
  return new Promise((done) =>
    server.listen(0, "127.0.0.1", () => {
      const { port } = server.address() as { port: number };
      server.close(() => done(port));
    }),
  );
}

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
    remote.configureServer();
    await remote.serve();
    return remote;
  }

  activations = (): string[] => linesOf(join(this.state, "activations"));
  storeNames = (): string[] => readdirSync(join(this.folder, "store")).map((name) => name.slice(33));

  private configureClient(): void {
    const { root, env, store } = this.station;
    for (const folder of [store, ...["store", "home", "tmp"].map((name) => join(this.folder, name))]) {
      mkdirSync(folder, { recursive: true });
    }
    for (const key of ["host-key", "key"])
      execFileSync("ssh-keygen", ["-qt", "ed25519", "-N", "", "-f", join(this.folder, key)]);
    copyFileSync(join(this.folder, "key.pub"), this.authorizedKeys);
    const settings = [
      `Host ${this.name}`,
      "HostName 127.0.0.1",
      `Port ${this.port}`,
      `User ${userInfo().username}`,
      `IdentityFile ${this.folder}/key`,
      "IdentitiesOnly yes",
      `UserKnownHostsFile ${this.folder}/known_hosts`,
      "StrictHostKeyChecking accept-new",
      "BatchMode yes",
      "LogLevel ERROR",
    ];
    writeFileSync(join(root, "ssh config"), `${settings.join("\n")}\n`, { flag: "a" });
    env.NIX_SSHOPTS = `-F ${quoteWord(join(root, "ssh config"))}`;
  }

  private configureServer(): void {
    const { folder, station } = this;
    const environment = {
      PATH: process.env.PATH,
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
      `exec ${quoteWords([...unshare, "sh", "-c", `cd && ${mount} && eval "$SSH_ORIGINAL_COMMAND"`])}`,
    ];
    writeFileSync(join(folder, "login"), `${login.join("\n")}\n`);
    const settings = [
      `ListenAddress 127.0.0.1:${this.port}`,
      `HostKey ${folder}/host-key`,
      `AuthorizedKeysFile ${this.authorizedKeys}`,
      `ForceCommand /bin/sh ${folder}/login`,
      `SetEnv HOME=${folder}/home`,
      "PidFile none",
      "StrictModes no",
      "UsePAM no",
      "PermitUserRC no",
      "PasswordAuthentication no",
      "KbdInteractiveAuthentication no",
    ];
    writeFileSync(join(folder, "sshd_config"), `${settings.join("\n")}\n`);
  }

  private async serve(): Promise<void> {
    const log = join(this.folder, "sshd.log");
    const command = quoteWords([sshd, "-D", "-f", join(this.folder, "sshd_config"), "-E", log]);
    // As root, sshd wants /run/sshd, which it gets in a namespace of its own.
    const prepare = "mount -t tmpfs none /run && mkdir /run/sshd";
    const [program, ...args] = isRoot
      ? [...unshare, "sh", "-c", `${prepare} && exec ${command}`]
      : ["sh", "-c", `exec ${command}`];
    const server = spawn(program, args, { stdio: "ignore" });
    onTestFinished(() => void server.kill());
    await until(() => server.exitCode !== null || linesOf(log).some((line) => line.startsWith("Server listening")));
    if (server.exitCode !== null) throw new Error(`sshd: ${linesOf(log).join("\n")}`);
  }
}
