// URLs as Nix reads and rewrites them: strictly RFC 3986, with the query sorted and every escape normalised.
// The WHATWG `URL` class would lower-case hosts, drop default ports and resolve dot segments, so locks would differ.
import { DendraError } from "../failsafe/error.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";

/** Path segments and query parts are decoded byte strings. The authority stays encoded. */
export interface ParsedUrl {
  scheme: string;
  authority?: string;
  /** Split at slashes, so an absolute path starts with an empty segment. */
  path: string[];
  query: Map<string, string>;
  fragment: string;
}

const urlParts = /^([a-zA-Z][a-zA-Z0-9+.-]*):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s;
const authorityParts = /^(?:([^@:]*)(?::([^@]*))?@)?(\[[0-9a-fA-F:.]+(?:%25[\w.~-]+)?\]|[^:@[\]]*)(?::(\d*))?$/;
const strayInPath = /[^\w.~!$&'()*+,;=:@/%-]/;
const strayInQuery = /[^\w.~!$&'()*+,;=:@/%?[\]-]/;
const strayInAuthority = /[^\w.~!$&'()*+,;=:@%[\]-]/;
const strayInFragment = /[^\w.~!$&'()*+,;=:@/%?#-]/;

/** Hides the password, or a token in the place of the user, in every URL of `text`. */
export function redact(text: string): string {
  return text
    .replace(/(:\/\/[^/@:\s]*):[^/\s]*@/g, "$1:***@")
    .replace(/(https?:\/\/)[^/@:\s]{20,}(?::\*\*\*)?@/g, "$1***@")
    .replace(/([?&](?:private_|access_)?token=)[^&\s']+/gi, "$1***");
}

export function badReference(message: string, hint?: string): DendraError {
  return new DendraError("bad-reference", redact(message), { hint });
}

export function percentDecode(text: string): string {
  if (/%(?![0-9a-fA-F]{2})/.test(text)) {
    throw badReference(`'${text}' has an incomplete escape`, "Write a percent sign as %25.");
  }
  return toByteString(text).replace(/%(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

export function percentEncode(bytes: string, keep = ""): string {
  return bytes.replace(/[^\w.~-]/g, (byte) =>
    keep.includes(byte) ? byte : `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

function refuseStray(part: string, stray: RegExp, url: string): void {
  const index = part.search(stray);
  if (index < 0) return;
  const [character] = part.slice(index);
  const escaped = percentEncode(toByteString(character));
  throw badReference(`'${url}' is not a valid URL: it contains '${character}'`, `Write that character as ${escaped}.`);
}

/** The first of several values wins, and a key without a value is dropped. */
export function parseQuery(query: string, lenient: boolean): Map<string, string> {
  refuseStray(lenient ? query.replace(/[ "]/g, "") : query, strayInQuery, `?${query}`);
  const parameters = new Map<string, string>();
  for (const pair of query.split("&")) {
    const [key, ...value] = pair.split("=").map(percentDecode);
    if (value.length > 0 && !parameters.has(key)) parameters.set(key, value.join("="));
  }
  return parameters;
}

function normaliseAuthority(authority: string, url: string): string {
  refuseStray(authority, strayInAuthority, url);
  const parts = authorityParts.exec(authority);
  const isAddress = (host: string): boolean => URL.canParse(`http://${host.replace(/%25.*\]/, "]")}`);
  if (!parts || /[[\]]/.test(`${parts[1]}${parts[2]}`) || (parts[3].startsWith("[") && !isAddress(parts[3]))) {
    throw badReference(`'${url}' is not a valid URL`, "After the host comes a slash, or a colon and a port number.");
  }
  const [, user, password, host, port] = parts;
  if (port && !(Number(port) > 0 && Number(port) < 65536)) throw badReference(`'${url}' has an invalid port`);
  const recode = (part: string): string => percentEncode(percentDecode(part));
  const credentials =
    user === undefined ? "" : `${recode(user)}${password === undefined ? "" : `:${recode(password)}`}@`;
  return `${credentials}${host.startsWith("[") ? host : recode(host)}${port ? `:${Number(port)}` : ""}`;
}

/** `git+https` is the application `git` over the transport `https`. */
export function splitScheme(scheme: string): { application?: string; transport: string } {
  const plus = scheme.indexOf("+");
  return { application: plus < 0 ? undefined : scheme.slice(0, plus), transport: scheme.slice(plus + 1) };
}

export const hasScheme = (text: string): boolean => urlParts.test(text);
export const hostOf = ({ authority = "" }: ParsedUrl): string => authorityParts.exec(authority)?.[3] ?? "";

/** `lenient` lets the query and fragment hold spaces and quotes, as flake references may. */
export function parseUrl(text: string, lenient = false): ParsedUrl {
  const parts = urlParts.exec(text);
  if (!parts)
    throw badReference(`'${text}' is not a valid URL: it has no scheme`, "Start it with https:// or file://.");
  const [, scheme, authority, path, query = "", fragment = ""] = parts;
  refuseStray(path, strayInPath, text);
  refuseStray(lenient ? fragment.replace(/[ "^]/g, "") : fragment, strayInFragment, text);
  const isFile = splitScheme(scheme).transport === "file";
  const url: ParsedUrl = {
    scheme,
    authority: authority === undefined ? undefined : normaliseAuthority(authority, text),
    path: (isFile && path === "" ? "/" : path).split("/").map(percentDecode),
    query: parseQuery(query, lenient),
    fragment: percentDecode(fragment),
  };
  if (isFile && hostOf(url)) {
    throw badReference(
      `file URL '${text}' has a host, '${hostOf(url)}'`,
      "An absolute path takes three slashes: file:///.",
    );
  }
  return url;
}

export function formatUrl({ scheme, authority, path, query, fragment }: ParsedUrl): string {
  const parameters = [...query.keys()]
    .sort()
    .map((key) => `${percentEncode(key, ":@/?")}=${percentEncode(query.get(key) ?? "", ":@/?")}`);
  return [
    `${scheme}:${authority === undefined ? "" : `//${authority}`}`,
    path.map((segment) => percentEncode(segment, ":@")).join("/"),
    parameters.length > 0 ? `?${parameters.join("&")}` : "",
    fragment ? `#${percentEncode(fragment)}` : "",
  ].join("");
}

export function urlOfPath(scheme: string, path: string): ParsedUrl {
  const authority = path.startsWith("/") ? "" : undefined;
  return { scheme, authority, path: toByteString(path).split("/"), query: new Map(), fragment: "" };
}

/** The file that a `file:` or `path:` URL names. */
export function pathOfUrl(url: ParsedUrl): string {
  if (url.path.some((segment) => segment.includes("/") || segment.includes("\0"))) {
    throw badReference(`'${formatUrl(url)}' escapes a slash or a NUL, which no file name can hold`);
  }
  return fromByteString(url.path.join("/").replace(/\/+/g, "/")) || "/";
}

/** Reads what git takes as a remote: a URL, `user@host:path`, or a plain path. */
export function parseGitUrl(text: string): ParsedUrl {
  const url = text.startsWith("/") ? text : text.replace(/^([^/]*)@(.*):(.*)$/, "ssh://$1@$2/$3");
  if (/^(git\+)?file:|:\/\//.test(url)) {
    const parsed = parseUrl(url);
    const scheme = parsed.scheme.replace(/^git\+/, "");
    // Such a URL would read differently, or not at all, once it was in a lock.
    if (/^(git\+|[^a-zA-Z]|$)/.test(scheme))
      throw badReference(`'${url}' names no git transport`, "Start it with git+https://.");
    return { ...parsed, scheme };
  }
  if (/^[^/]*:/.test(url)) throw badReference(`'${url}' is not a supported git URL`, "Write it as ssh://HOST/PATH.");
  return urlOfPath("file", url);
}
