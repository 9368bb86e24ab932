import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { runProgram } from "../../failsafe/program.ts";
import { quoteWords, wordsOfVariable } from "./shell-words.ts";

export interface Destination {
  /** As the user wrote it. */
  name: string;
  /** The same machine as a Nix store. */
  storeUri: string;
  sshArguments: string[];
}

const destinationSyntax = /^(?:(ssh|ssh-ng):\/\/)?((\w[\w.@-]*@)?(?:(\w[\w.-]*)|\[([\da-f:.]+)\])(?::(\d{1,5}))?)$/i;

/** Only what can be nothing but a host is let through, so no destination can become an option of ssh or of Nix. */
export function parseDestination(name: string): Destination {
  const match = destinationSyntax.exec(name);
  if (!match) {
    throw new DendraError("usage", `'${name}' is not an ssh destination`, {
      hint: "Write [USER@]HOST[:PORT], and put options for ssh in NIX_SSHOPTS or ~/.ssh/config.",
    });
  }
  const [, scheme = "ssh", authority, user = "", host, address, port] = match;
  const sshArguments = [...(port ? ["-p", port] : []), "--", user + (host ?? address)];
  return { name, storeUri: `${scheme}://${authority}`, sshArguments };
}

/** ssh keeps the first value of an option, so these yield to NIX_SSHOPTS. They notice a cut network in 15 seconds. */
const liveness = ["-oConnectTimeout=15", "-oServerAliveInterval=5", "-oServerAliveCountMax=3"];
/** A socket's path holds 104 bytes, of which ssh's own name for it takes 58. macOS's TMPDIR is too long. */
const suitsSockets = /^[\w./-]{1,31}$/;

/** The ssh connections of one run. They are shared, so that each machine asks for a key or password once. */
export class Connections {
  private folder: string | undefined;

  private sharing(): string[] {
    this.folder ??= mkdtempSync(join(suitsSockets.test(tmpdir()) ? tmpdir() : "/tmp", "dendra-"));
    return ["-oControlMaster=auto", `-oControlPath=${this.folder}/%C`, "-oControlPersist=300"];
  }

  private options(): string[] {
    return [...wordsOfVariable("NIX_SSHOPTS"), ...liveness, ...this.sharing()];
  }

  /** Makes Nix's own ssh use the same connections. */
  environment(): NodeJS.ProcessEnv {
    return { NIX_SSHOPTS: quoteWords(this.options()) };
  }

  /** The ssh command that runs a script from its input. A `fresh` one logs in anew, whatever is configured. */
  shell({ sshArguments }: Destination, fresh: boolean): string[] {
    const unshared = fresh ? ["-S", "none"] : [];
    return ["ssh", ...this.options(), ...unshared, "-T", "-x", ...sshArguments, "/bin/sh"];
  }

  async close(): Promise<void> {
    const { folder } = this;
    if (!folder) return;
    const end = (socket: string): Promise<unknown> =>
      runProgram(["ssh", "-F", "none", "-S", join(folder, socket), "-O", "exit", "shared"]);
    await Promise.allSettled(readdirSync(folder).map(end));
    rmSync(folder, { recursive: true, force: true });
  }
}

export interface ConnectionOptions {
  /** The caller's own, which let a plan and its application log in once between them. */
  connections?: Connections;
}

export async function withConnections<Result>(
  options: ConnectionOptions,
  work: (connections: Connections) => Promise<Result>,
): Promise<Result> {
  if (options.connections) return work(options.connections);
  const connections = new Connections();
  try {
    return await work(connections);
  } finally {
    await connections.close();
  }
}
