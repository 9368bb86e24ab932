// Flags as the engine takes them.
import { resolve } from "node:path";
import type { BackupPolicy } from "../../../profiles/links/link-plan.ts";
import type { NixOptions } from "../../../profiles/nix/build.ts";
import type { Invocation } from "../../invocation.ts";
import type { BuildFlags } from "./flags.ts";

export interface BackupFlags {
  backupExtension?: string;
  backupCommand?: string;
}

export const backupOf = ({ backupExtension, backupCommand }: BackupFlags): BackupPolicy => ({
  extension: backupExtension,
  command: backupCommand,
});

/** The commands' own flags are named as the engine's options are. */
export function optionsOf<Flags>({ flags, options }: Invocation<Flags>): Flags & NixOptions {
  return { ...flags, ...options };
}

export function outLinkOf({ flags }: Invocation<BuildFlags>): string | undefined {
  return flags.link === false || flags.outLink === undefined ? undefined : resolve(flags.outLink);
}
