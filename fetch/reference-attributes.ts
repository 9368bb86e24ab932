// The attribute form of a reference: what each type may hold. This is also how a lock stores one.
import { nearestName } from "../failsafe/nearest-name.ts";
import { badReference, formatUrl, parseGitUrl, parseUrl } from "./url.ts";

export type Attribute = string | number | boolean;

/** A flake reference. Its strings are ordinary text, as in JSON, and it holds no key whose value is undefined. */
export type Reference = Record<string, Attribute>;

const pinned = ["rev", "revCount", "lastModified", "narHash"];
const forge = ["owner", "repo", "ref", "rev", "narHash", "lastModified", "host", "treeHash"];
export const downloadAttributes: string[] = ["url", "name", "unpack", ...pinned];
export const gitSwitches: string[] = ["shallow", "submodules", "lfs", "exportIgnore", "allRefs", "verifyCommit"];
export const gitSigners: string[] = ["keytype", "publicKey", "publicKeys"];

const schemes = new Map<string, { required: string[]; allowed: string[] }>(
  Object.entries({
    github: { required: ["owner", "repo"], allowed: forge },
    gitlab: { required: ["owner", "repo"], allowed: forge },
    sourcehut: { required: ["owner", "repo"], allowed: forge },
    git: {
      required: ["url"],
      allowed: ["url", "ref", "name", "dirtyRev", "dirtyShortRev", ...pinned, ...gitSwitches, ...gitSigners],
    },
    tarball: { required: ["url"], allowed: downloadAttributes },
    file: { required: ["url"], allowed: downloadAttributes },
    path: { required: ["path"], allowed: ["path", ...pinned] },
    indirect: { required: ["id"], allowed: ["id", "ref", "rev", "narHash"] },
    hg: { required: ["url"], allowed: ["url", "ref", "rev", "revCount", "narHash", "name"] },
  }),
);

export const referenceTypes: string[] = [...schemes.keys()];
export const isRevision = (text: string): boolean => /^[0-9a-fA-F]{40}$/.test(text);
export const isForge = ({ type }: Reference): boolean => type === "github" || type === "gitlab" || type === "sourcehut";

/** The attribute `name` if it is a string. */
export function textOf(reference: Reference, name: string): string | undefined {
  const value = reference[name];
  return typeof value === "string" ? value : undefined;
}

export function without(reference: Reference, ...names: string[]): Reference {
  return Object.fromEntries(Object.entries(reference).filter(([name]) => !names.includes(name)));
}

/** Leaves out what is undefined. */
export function definedOf(attributes: Record<string, Attribute | undefined>): Reference {
  return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined)) as Reference;
}

/** The rules of `git check-ref-format`, for a branch, a tag or a full name. */
export function isLegalRefName(name: string): boolean {
  if (name === "@" || name.endsWith(".") || /[^!-~\u0080-\uffff]|[~^:?*[\\]|\.\.|@\{/.test(name)) return false;
  if (name.startsWith("-")) return false;
  return name.split("/").every((part) => part !== "" && !part.startsWith(".") && !part.endsWith(".lock"));
}

function expectedKind(name: string): "string" | "number" | "boolean" | undefined {
  if (name === "unpack") return undefined;
  if (name === "revCount" || name === "lastModified") return "number";
  return gitSwitches.includes(name) ? "boolean" : "string";
}

function checkShape(reference: Reference, required: string[], allowed: string[]): void {
  const kindNames = { string: "a string", number: "an integer", boolean: "a Boolean" };
  for (const [name, value] of Object.entries(reference)) {
    if (name !== "type" && name !== "dir" && !allowed.includes(name)) {
      const nearest = nearestName(name, allowed);
      throw badReference(
        `attribute '${name}' is not supported by references of type '${reference.type}'`,
        nearest ? `Did you mean '${nearest}'?` : `It takes: ${allowed.join(", ")}.`,
      );
    }
    const kind = expectedKind(name);
    if (kind && typeof value !== kind) throw badReference(`attribute '${name}' must be ${kindNames[kind]}`);
  }
  const missing = required.find((name) => reference[name] === undefined);
  if (missing) throw badReference(`a reference of type '${reference.type}' needs the attribute '${missing}'`);
}

function checkForge(reference: Reference): void {
  const { ref, rev, host } = reference;
  if (ref !== undefined && rev !== undefined) {
    throw badReference(
      `a ${reference.type} reference has both a commit hash ('${rev}') and a branch or tag name ('${ref}')`,
      "Keep one of them.",
    );
  }
  if (rev !== undefined && !isRevision(String(rev))) {
    throw badReference(`'${rev}' is not a commit hash`, "A revision has 40 hexadecimal digits. For a name, use `ref`.");
  }
  if (host !== undefined && !/^[a-zA-Z0-9.-]*$/.test(String(host))) {
    throw badReference(`'${host}' is an invalid instance host`, "A host has no scheme, port or path.");
  }
}

/** Checks and normalises the attribute form. A type that Nix does not know passes, as in Nix, until it is fetched. */
export function referenceFromAttributes(attributes: Reference): Reference {
  const reference = without(attributes, "__final", ...(attributes.dir === "" ? ["dir"] : []));
  const { type, ref, id, url } = reference;
  if (typeof type !== "string") {
    throw badReference("a reference in attribute form needs a 'type'", `The types are ${referenceTypes.join(", ")}.`);
  }
  const scheme = schemes.get(type);
  if (!scheme) return reference;
  checkShape(reference, scheme.required, scheme.allowed);
  if (isForge(reference)) checkForge(reference);
  const isLegal = type === "hg" ? (name: string): boolean => /^[a-zA-Z0-9@][\w./@+-]*$/.test(name) : isLegalRefName;
  if (ref !== undefined && type !== "indirect" && !isLegal(String(ref))) {
    throw badReference(`'${ref}' is an invalid branch or tag name`);
  }
  if (type === "indirect" && !/^[a-zA-Z][\w-]*$/.test(String(id)))
    throw badReference(`'${id}' is not a valid flake ID`);
  if (type === "hg") parseUrl(String(url));
  return type === "git" ? { ...reference, url: formatUrl(parseGitUrl(String(url))) } : reference;
}
