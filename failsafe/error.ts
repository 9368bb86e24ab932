import { cacheFolder } from "./folders.ts";

/** A place in a file. Lines and columns count from 1. */
export interface Location {
  /** Relative to the flake's root for the user's own files. */
  file: string;
  line: number;
  column: number;
  /** The text of that line. */
  text?: string;
}

/** One step of what was under way when an error happened. */
export interface Frame {
  message?: string;
  location?: Location;
  /** Outside the user's own files, so folded unless `--show-trace` is given. */
  library?: boolean;
}

export interface ErrorDetails {
  /** How to fix it. */
  hint?: string;
  location?: Location;
  /** Innermost first. */
  trace?: Frame[];
  /** Facts for programs, such as the name of a missing input. */
  data?: Record<string, unknown>;
}

/** An error as plain data: what crosses threads and appears in JSON. */
export interface Diagnostic extends ErrorDetails {
  /** Stable and kebab-case. `usage` exits with 2, `interrupted` with 130, every other with 1. */
  code: string;
  message: string;
}

/** The one error type that leaves the engine. */
export class DendraError extends Error {
  readonly code: string;
  readonly details: ErrorDetails;

  constructor(code: string, message: string, { cause, ...details }: ErrorDetails & { cause?: unknown } = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.name = "DendraError";
    this.code = code;
    this.details = details;
  }

  static from({ code, message, ...details }: Diagnostic): DendraError {
    return new DendraError(code, message, details);
  }
}

const systemHints: Record<string, string> = {
  ENOSPC: "The disk is full. Free some space, for example with `dendra cache clean`, and run this again.",
  EDQUOT: "The disk quota is used up. Free some space and run this again.",
  EACCES: "Check that you may read and write that path.",
  EPERM: "Check that you may read and write that path.",
  EROFS: "That path is on a read-only file system. Work in a writable copy.",
};

/** The `code` of an error from the operating system, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error ? (error as NodeJS.ErrnoException).code : undefined;
}

/** Node reports a folder that cannot be made on a read-only file system as missing. */
function isUnwritableCache({ code = "", syscall, path }: NodeJS.ErrnoException): boolean {
  const refused = syscall === "mkdir" ? /^E(ACCES|PERM|ROFS|NOENT|NOTDIR|EXIST)$/ : /^E(ACCES|PERM|ROFS)$/;
  return refused.test(code) && `${path}/`.startsWith(`${cacheFolder()}/`);
}

export function toDiagnostic(error: unknown): Diagnostic {
  if (error instanceof DendraError) return { code: error.code, message: error.message, ...error.details };
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof Error && error.name === "AbortError") return { code: "interrupted", message: "interrupted" };
  const code = systemCode(error);
  if (code && isUnwritableCache(error as NodeJS.ErrnoException)) {
    return {
      code: "cache-unwritable",
      message: `cannot write to the cache ${cacheFolder()} (${code})`,
      hint: "Make that folder yours and writable, or set XDG_CACHE_HOME to one that is.",
    };
  }
  if (code) return { code: "system", message, hint: systemHints[code] };
  const stack = process.env.DENDRA_DEBUG && error instanceof Error ? error.stack : undefined;
  return {
    code: "internal",
    message: `internal error: ${stack ?? message}`,
    hint: "This is a bug in Dendra. Please report it, with the output under DENDRA_DEBUG=1.",
  };
}
