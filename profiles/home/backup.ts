import { DendraError } from "../../failsafe/error.ts";
import type { BackupPolicy } from "../links/link-plan.ts";

export interface BackupOptions {
  /** Home Manager's own variables are the default. */
  backup?: BackupPolicy;
}

export function backupPolicy({ backup = {} }: BackupOptions): BackupPolicy {
  const { HOME_MANAGER_BACKUP_EXT, HOME_MANAGER_BACKUP_COMMAND, HOME_MANAGER_BACKUP_OVERWRITE } = process.env;
  const inherited = { extension: HOME_MANAGER_BACKUP_EXT, command: HOME_MANAGER_BACKUP_COMMAND };
  const { extension, command } = backup.extension || backup.command ? backup : inherited;
  if (extension?.includes("/")) throw new DendraError("usage", `the backup extension '${extension}' holds a slash`);
  return {
    extension: extension || undefined,
    command: command?.trim() || undefined,
    overwrite: backup.overwrite ?? Boolean(HOME_MANAGER_BACKUP_OVERWRITE),
  };
}

export function backupEnvironment({ extension, command, overwrite }: BackupPolicy): NodeJS.ProcessEnv {
  return {
    HOME_MANAGER_BACKUP_EXT: extension,
    HOME_MANAGER_BACKUP_COMMAND: command,
    HOME_MANAGER_BACKUP_OVERWRITE: overwrite ? "1" : undefined,
  };
}
