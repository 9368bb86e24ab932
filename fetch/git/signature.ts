// `verifyCommit`: the commit must carry an SSH signature by one of the keys that the reference lists.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { runProgram } from "../../failsafe/program.ts";
import { scratchPath } from "../../store/source-cache.ts";
import type { Job } from "../job.ts";
import type { Reference } from "../reference-attributes.ts";
import { badReference } from "../url.ts";
import type { GitRepository } from "./repository.ts";

/** Nix's names for the types of key, and OpenSSH's. */
const keyTypes = new Map([
  ["ssh-ed25519", "ssh-ed25519"],
  ["ssh-ed25519-sk", "sk-ssh-ed25519@openssh.com"],
  ["ssh-ecdsa", "ecdsa-sha2-nistp256"],
  ["ssh-ecdsa-sk", "sk-ecdsa-sha2-nistp256@openssh.com"],
  ["ssh-rsa", "ssh-rsa"],
]);

const signatureHeader = /^gpgsig (.*\n(?: .*\n)*)/m;

function listedKeys({ publicKeys = "[]" }: Reference): unknown[] {
  try {
    return [...JSON.parse(String(publicKeys))];
  } catch {
    throw badReference("'publicKeys' is not a JSON list", 'Write [{"type":"ssh-ed25519","key":"…"}].');
  }
}

function signerLine(signer: unknown): string {
  const { type = "ssh-ed25519", key } = Object(signer);
  if (!keyTypes.has(type))
    throw badReference(`'${type}' is not a type of SSH key`, `The types are ${[...keyTypes.keys()].join(", ")}.`);
  if (typeof key !== "string" || !/^[A-Za-z0-9+/]+=*$/.test(key))
    throw badReference(`'${key}' is not a public key`, "Give only its base64 part, without the type or a comment.");
  return `* ${keyTypes.get(type)} ${key}\n`;
}

/** The keys that may sign, as a file of OpenSSH's allowed signers. Undefined when the reference asks for no signature. */
export function allowedSigners(reference: Reference): string | undefined {
  const { verifyCommit, publicKey, keytype } = reference;
  if (verifyCommit === false) return undefined;
  const keys = [...listedKeys(reference), ...(publicKey === undefined ? [] : [{ type: keytype, key: publicKey }])];
  if (keys.length > 0) return keys.map(signerLine).join("");
  if (verifyCommit) throw badReference("'verifyCommit' has no key to check against", "Add `publicKey`.");
  return undefined;
}

export async function verifySignature(
  job: Job,
  { objects }: GitRepository,
  rev: string,
  signers: string,
): Promise<void> {
  const commit = objects.read(objects.readCommit(rev).id).data.toString("latin1");
  const header = signatureHeader.exec(commit.slice(0, commit.indexOf("\n\n") + 1));
  const refusal = (fault: string): DendraError =>
    new DendraError("bad-signature", `commit ${rev} ${fault}`, {
      hint: "Find out who made it before you trust it. Then add their key, or name a signed commit with `rev`.",
    });
  if (!header?.[1].startsWith("-----BEGIN SSH SIGNATURE-----")) throw refusal("has no SSH signature");
  const signed = commit.slice(0, header.index) + commit.slice(header.index + header[0].length);
  const folder = scratchPath();
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "signers"), signers);
    writeFileSync(join(folder, "signature"), header[1].replace(/^ /gm, ""));
    const command = "ssh-keygen -Y verify -n git -I anyone -f signers -s signature".split(" ");
    const { status } = await runProgram(command, {
      cwd: folder,
      input: signed,
      inputEncoding: "latin1",
      signal: job.signal,
    });
    if (status !== 0) throw refusal("is not signed by any of the keys in the reference");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
