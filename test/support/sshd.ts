// A real sshd on loopback, which lets in the user who runs the tests with one key made for it.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { quoteWords } from "../../profiles/machines/shell-words.ts";

const isRoot = process.getuid?.() === 0;
const sshd = findProgram("sshd") ?? "/usr/sbin/sshd";

/** Runs a command in a mount namespace of its own. */
export const unshare = ["unshare", isRoot ? "-m" : "-Urm"];
export const canUnshare = spawnSync(unshare[0], [unshare[1], "true"]).status === 0;
export const hasSshd = existsSync(sshd) && (canUnshare || !isRoot);

export function freePort(): Promise<number> {
  const server = createServer();
  return new Promise((done) =>
    server.listen(0, "127.0.0.1", () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => done(port));
    }),
  );
}

/** Makes the keys in `folder`, and returns the lines of ssh_config that reach a server there. */
export function createLogin(folder: string, port: number): string[] {
  mkdirSync(folder, { recursive: true });
  for (const key of ["host-key", "key"])
    execFileSync("ssh-keygen", ["-qt", "ed25519", "-N", "", "-f", join(folder, key)]);
  copyFileSync(join(folder, "key.pub"), join(folder, "authorized_keys"));
  return [
    "HostName 127.0.0.1",
    `Port ${port}`,
    `User ${userInfo().username}`,
    `IdentityFile ${folder}/key`,
    "IdentitiesOnly yes",
    `UserKnownHostsFile ${folder}/known_hosts`,
    "StrictHostKeyChecking accept-new",
    "BatchMode yes",
    "LogLevel ERROR",
  ];
}

/** Serves with the keys in `folder` until the test ends. `extra` are more lines of sshd_config. */
export async function serveSsh(folder: string, port: number, extra: string[] = []): Promise<void> {
  const settings = [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${folder}/host-key`,
    `AuthorizedKeysFile ${folder}/authorized_keys`,
    `SetEnv HOME=${folder}/home`,
    "PidFile none",
    "StrictModes no",
    "UsePAM no",
    "PermitUserRC no",
    "PasswordAuthentication no",
    "KbdInteractiveAuthentication no",
    ...extra,
  ];
  const [config, log] = [join(folder, "sshd_config"), join(folder, "sshd.log")];
  writeFileSync(config, `${settings.join("\n")}\n`);
  writeFileSync(log, "");
  const command = quoteWords([sshd, "-D", "-f", config, "-E", log]);
  // As root, sshd wants /run/sshd, which it gets in a namespace of its own.
  const prepare = "mount -t tmpfs none /run && mkdir /run/sshd";
  const [program, ...args] = isRoot
    ? [...unshare, "sh", "-c", `${prepare} && exec ${command}`]
    : ["sh", "-c", `exec ${command}`];
  const server = spawn(program, args, { stdio: "ignore" });
  onTestFinished(() => void server.kill());
  while (server.exitCode === null && !readFileSync(log, "utf8").includes("Server listening")) await sleep(50);
  if (server.exitCode !== null) throw new Error(`sshd: ${readFileSync(log, "utf8")}`);
}
