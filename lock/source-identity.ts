import { forgeHost } from "../fetch/compare-link.ts";
import { isForge, type Reference } from "../fetch/reference.ts";
import type { LockedNode } from "./graph.ts";

export const nixpkgsSource = "github.com/nixos/nixpkgs";

const channel = /^(?:(?:channels|releases)\.nixos\.org|nixos\.org\/channels)\/.*\/nixexprs\.tar\.\w+$/;
const flakeHub = /^(?:api\.)?flakehub\.com\/f\/(?:pinned\/)?([^/]+\/[^/]+)/;
const forgeArchive = /^([^/]+\/[^/]+\/[^/]+)\/(?:-\/)?(?:archive|tarball)\/.+/;

function placeOf(reference: Reference): string {
  if (isForge(reference))
    return `${forgeHost(reference)}/${reference.owner}/${reference.repo}`.replace(/%2F/gi, "/").toLowerCase();
  if (reference.type === "indirect") return reference.id === "nixpkgs" ? nixpkgsSource : `flake:${reference.id}`;
  if (reference.type === "path") return String(reference.path).replace(/\/+$/, "");
  const url = String(reference.url).replace(/^[\w+]+:\/\/(?:[^/@]*@)?/, "");
  if (reference.type === "git" || reference.type === "hg") {
    const place = url.replace(/\/*(?:\?.*)?$/s, "");
    return place.startsWith("/") ? place : place.replace(/\.git$/, "").toLowerCase();
  }
  if (reference.type === "file") return `file:${url}`;
  if (channel.test(url)) return nixpkgsSource;
  const published = flakeHub.exec(url);
  if (published) return `github.com/${published[1].toLowerCase()}`;
  return url.startsWith("/") ? url : (forgeArchive.exec(url)?.[1].toLowerCase() ?? url);
}

/** Names the project that a reference points into, whatever the transport, branch or revision. */
export function sourceOf(reference: Reference): string {
  return placeOf(reference) + (reference.dir ? `?dir=${reference.dir}` : "");
}

/** A node has two sources when a registry or an override led from the declared one to another. */
export function sourcesOf(node: LockedNode): string[] {
  const locked = sourceOf(node.locked);
  return [
    ...new Set([
      node.original.type === "indirect" && node.original.id !== "nixpkgs" ? locked : sourceOf(node.original),
      locked,
    ]),
  ];
}
