// The URL form of a reference: which parts become attributes, and which stay in `url`.
import { nearestName } from "../failsafe/nearest-name.ts";
import { fromByteString } from "../store/bytes.ts";
import {
  type Attribute,
  definedOf,
  downloadAttributes,
  gitSigners,
  gitSwitches,
  isLegalRefName,
  isRevision,
  type Reference,
  referenceFromAttributes,
} from "./reference-attributes.ts";
import { badReference, formatUrl, hostOf, type ParsedUrl, pathOfUrl, splitScheme } from "./url.ts";

type Draft = Record<string, Attribute | undefined>;

const knownSchemes = "github gitlab sourcehut flake path git+https git+ssh git+file https http file".split(" ");
const archiveSuffix = /\.(zip|tar|tgz|tar\.(gz|xz|bz2|zst))$/;

const segmentsOf = ({ path }: ParsedUrl): string[] => path.filter(Boolean).map(fromByteString);
const countOf = (text = ""): number | undefined => (/^\+?\d{1,15}$/.test(text) ? Number(text) : undefined);

function parameter({ query }: ParsedUrl, name: string): string | undefined {
  const value = query.get(name);
  return value === undefined ? undefined : fromByteString(value);
}

const parameters = (url: ParsedUrl, names: string[]): Draft =>
  Object.fromEntries(names.map((name) => [name, parameter(url, name)]));

function formatWithout(url: ParsedUrl, scheme: string, names: string[]): string {
  return formatUrl({ ...url, scheme, query: new Map([...url.query].filter(([name]) => !names.includes(name))) });
}

function indirect(url: ParsedUrl): Draft {
  const [id, ...rest] = segmentsOf(url);
  const rev = isRevision(rest.at(-1) ?? "") ? rest.pop()?.toLowerCase() : undefined;
  const [ref] = rest;
  if (id === undefined || rest.length > 1 || (ref !== undefined && !isLegalRefName(ref))) {
    throw badReference(
      `'${formatUrl(url)}' is not a valid registry name`,
      "The form is ID, ID/REF or ID/REF/REV. A relative path starts with ./",
    );
  }
  return { type: "indirect", id, ref, rev };
}

function forge(url: ParsedUrl): Draft {
  const [owner, repo, ...rest] = segmentsOf(url);
  if (repo === undefined) {
    throw badReference(`'${formatUrl(url)}' lacks an owner or a repository`, `The form is ${url.scheme}:OWNER/REPO.`);
  }
  const draft: Draft = { type: url.scheme, owner, repo, ...parameters(url, ["ref", "rev", "host", "narHash"]) };
  if (rest.length === 0) return draft;
  const name = isRevision(rest.join("/")) ? "rev" : "ref";
  if (draft[name] !== undefined) {
    const what = name === "rev" ? "commit hashes" : "branch or tag names";
    throw badReference(`'${formatUrl(url)}' contains multiple ${what}`, "Keep one of them.");
  }
  return { ...draft, [name]: rest.join("/") };
}

function git(url: ParsedUrl): Draft {
  const texts = ["rev", "ref", ...gitSigners];
  const switches = gitSwitches.filter((name) => url.query.has(name)).map((name) => [name, url.query.get(name) === "1"]);
  return {
    type: "git",
    url: formatWithout(url, url.scheme, [...texts, ...gitSwitches]),
    ...parameters(url, texts),
    ...Object.fromEntries(switches),
  };
}

const pinnedParameters = (url: ParsedUrl): Draft => ({
  ...parameters(url, ["rev", "narHash"]),
  revCount: countOf(url.query.get("revCount")),
  lastModified: countOf(url.query.get("lastModified")),
});

function path(url: ParsedUrl): Draft {
  if (hostOf(url)) {
    throw badReference(
      `path URL '${formatUrl(url)}' should not have an authority`,
      "The form is path:/a/b or path:./b.",
    );
  }
  const pinned = pinnedParameters(url);
  const stray = [...url.query.keys()].find((name) => !Object.hasOwn(pinned, name) || pinned[name] === undefined);
  if (stray !== undefined) {
    const fault = Object.hasOwn(pinned, stray) ? "invalid" : "unsupported";
    throw badReference(
      `path URL '${formatUrl(url)}' has ${fault} parameter '${fromByteString(stray)}'`,
      "A path takes only dir, rev, revCount, lastModified and narHash. For a git repository, use git+file://.",
    );
  }
  return { type: "path", path: pathOfUrl(url), ...pinned };
}

function draftOf(url: ParsedUrl, isFlake: boolean): Draft {
  const { scheme } = url;
  const { application, transport } = splitScheme(scheme);
  if (scheme === "flake") return indirect(url);
  if (scheme === "path") return path(url);
  if (scheme === "github" || scheme === "gitlab" || scheme === "sourcehut") return forge(url);
  if (scheme === "git" || application === "git") return git(url);
  if (/^hg\+(https?|ssh|file)$/.test(scheme)) {
    return { type: "hg", url: formatWithout(url, transport, ["rev", "ref"]), ...parameters(url, ["rev", "ref"]) };
  }
  if (/^((tarball|file)\+)?(https?|file)$/.test(scheme)) {
    const type = application ?? (isFlake || archiveSuffix.test(url.path.at(-1) ?? "") ? "tarball" : "file");
    return { type, url: formatWithout(url, transport, downloadAttributes), ...pinnedParameters(url) };
  }
  const meant = { "file+git": "git+file", ssh: "git+ssh" }[scheme as "ssh"];
  const nearest = typeof meant === "string" ? meant : nearestName(scheme, knownSchemes);
  throw badReference(
    `reference '${formatUrl(url)}' is unsupported`,
    nearest ? `Did you mean '${nearest}:'?` : `A reference starts with one of: ${knownSchemes.join(", ")}.`,
  );
}

/** `isFlake` decides whether a URL without an archive's suffix is a tarball or a plain file. */
export function referenceFromUrl(url: ParsedUrl, isFlake: boolean): Reference {
  return referenceFromAttributes(definedOf(draftOf(url, isFlake)));
}
