// What went wrong with a request, in words for the user, and whether another attempt could help.
import { STATUS_CODES } from "node:http";
import { DendraError, type ErrorDetails } from "../../failsafe/error.ts";
import { redact } from "../url.ts";

export type Headers = Record<string, string | string[] | undefined>;

/** A server that asks for a longer wait than this gets no second attempt. */
const longestWaitSeconds = 60;
const permanentServerErrors = [501, 505, 511];
const tokenHint = "Add a token to `access-tokens` in nix.conf, or for GitHub set GITHUB_TOKEN.";

export class TransientError extends DendraError {
  constructor(
    code: string,
    message: string,
    details: ErrorDetails,
    /** What the server asked for. */
    readonly waitSeconds?: number,
  ) {
    super(code, message, details);
  }
}

export const headerValues = (headers: Headers, name: string): string[] => [headers[name] ?? []].flat();

/** Signed URLs carry their secret in the query. */
export const shownUrl = (url: URL): string => redact(`${url.origin}${url.pathname}`);

function requestedWait(headers: Headers): number | undefined {
  const [retryAfter = ""] = headerValues(headers, "retry-after");
  const [reset = ""] = [...headerValues(headers, "x-ratelimit-reset"), ...headerValues(headers, "ratelimit-reset")];
  const untilDate = (Date.parse(retryAfter) - Date.now()) / 1000;
  if (/^\d{1,9}$/.test(retryAfter)) return Number(retryAfter);
  if (!Number.isNaN(untilDate)) return Math.max(0, untilDate);
  return isExhausted(headers) && /^\d{10}$/.test(reset) ? Math.max(0, Number(reset) - Date.now() / 1000) : undefined;
}

function isExhausted(headers: Headers): boolean {
  return headers["x-ratelimit-remaining"] === "0" || headers["ratelimit-remaining"] === "0";
}

function describeMoment(waitSeconds: number): string {
  const moment = new Date(Math.round(Date.now() / 1000 + waitSeconds) * 1000).toISOString().replace(/T(.*)\..*/, " $1");
  const [count, unit] = waitSeconds > 90 ? [waitSeconds / 60, "min"] : [waitSeconds, "s"];
  return `${moment} UTC, in ${Math.ceil(count)} ${unit}`;
}

function hintFor(status: number, authenticated: boolean): string {
  if (status >= 500) return "The server has a problem. Try again later.";
  if (status === 407) return "Give the proxy its user and password: https_proxy=http://USER:PASSWORD@HOST:PORT.";
  if (status === 401 || status === 403) {
    return authenticated ? "Check that your token or netrc password is valid and may read this." : tokenHint;
  }
  const check = "Check the reference for a typo.";
  return authenticated ? check : `${check} A private source needs \`access-tokens\` or \`netrc-file\` in nix.conf.`;
}

export function statusFailure(url: URL, status: number, headers: Headers, authenticated: boolean): DendraError {
  const wait = requestedWait(headers);
  const canWait = wait === undefined || wait <= longestWaitSeconds;
  const data = { status };
  if (status === 429 || (status === 403 && (wait !== undefined || isExhausted(headers)))) {
    const reset = wait === undefined ? "" : `; it resets at ${describeMoment(wait)}`;
    const message = `the rate limit of ${url.host} is used up (HTTP ${status})${reset}`;
    const details = { hint: authenticated ? "Wait until then." : `A token raises the limit. ${tokenHint}`, data };
    return canWait
      ? new TransientError("rate-limited", message, details, wait)
      : new DendraError("rate-limited", message, details);
  }
  const message = `${shownUrl(url)} answered HTTP ${status} ${STATUS_CODES[status] ?? ""}`.trim();
  const details = { hint: hintFor(status, authenticated), data };
  if (status !== 408 && (status < 500 || permanentServerErrors.includes(status))) {
    return new DendraError("http-status", message, details);
  }
  if (wait === undefined || canWait) return new TransientError("network", message, details, wait);
  return new DendraError("network", `${message}, and asks to wait until ${describeMoment(wait)}`, details);
}

export function connectionFailure(url: URL, error: unknown): DendraError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const text = `cannot download ${shownUrl(url)}: ${redact(message || code)}`;
  if (/CERT|UNABLE_TO_|SELF_SIGNED/.test(code)) {
    return new DendraError("certificate", text, {
      hint: "To trust a private authority, set NIX_SSL_CERT_FILE to a bundle that holds its certificate.",
    });
  }
  const hint = "Check your connection and proxy, or use --offline to work from the cache.";
  const isHopeless = /^(ENOTFOUND|EAI_AGAIN|ENETUNREACH|ECONNREFUSED|UND_ERR_INVALID_ARG)$/.test(code);
  return isHopeless || /^Proxy response \(4/.test(message)
    ? new DendraError("network", text, { hint })
    : new TransientError("network", text, { hint });
}

export const statusOf = (error: unknown): unknown =>
  error instanceof DendraError ? error.details.data?.status : undefined;
