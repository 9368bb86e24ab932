import { toDiagnostic } from "../failsafe/error.ts";

const codes = new Set([
  "offline",
  "network",
  "rate-limited",
  "http-status",
  "certificate",
  "git-access",
  "no-such-ref",
  "no-such-path",
  "not-a-repository",
  "not-in-registry",
  "cannot-run",
  "unsupported-input",
]);

/** Whether a fetch failed because the source cannot be had here and now, as opposed to being wrong or unsafe. */
export const isUnavailable = (error: unknown): boolean => codes.has(toDiagnostic(error).code);
