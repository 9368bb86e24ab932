import { toDiagnostic } from "../../../failsafe/error.ts";
import type { BackupPolicy } from "../../../profiles/links/link-plan.ts";
import { printable } from "../../style.ts";
import type { Job } from "../job.ts";

const extension = "backup";

/** Runs a change to the home. If files are in the way, it offers to try again and keep them under other names. */
export async function pastCollisions(
  job: Job,
  command: string[],
  change: (backup?: BackupPolicy) => Promise<string>,
): Promise<string> {
  try {
    job.runs(...command);
    return await change();
  } catch (error) {
    const { code, message } = toDiagnostic(error);
    if (code !== "collision") throw error;
    await job.review("Files are in the way", printable(message), `Try again, keeping each as FILE.${extension}?`);
    job.runs(...command, "--backup-extension", extension);
    return change({ extension });
  }
}
