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

/** Such a failure in a few words: the input's name and the cause, without its reference, and with URLs cut to their hosts. */
export function summariseUnavailable(error: unknown): string {
  const { code, message } = toDiagnostic(error);
  const [, subject, cause] = /^(cannot fetch input '.*?') from '.*?': (.*)$/s.exec(message) ?? [];
  if (!subject) return message;
  if (code === "offline") return `${subject}: it is not in the cache, and --offline is set`;
  return `${subject}: ${cause.replace(/(https?:\/\/[^/\s]+)\/[^\s']*[^\s':]/g, "$1")}`;
}
