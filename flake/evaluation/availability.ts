import { toDiagnostic } from "../../failsafe/error.ts";

const absenceCodes = new Set(["offline", "network", "not-found", "no-such-path", "not-fetched", "unauthorised"]);

/** Whether a source cannot be had just now, as opposed to being wrong. */
export const isUnavailable = (error: unknown): boolean => absenceCodes.has(toDiagnostic(error).code);
