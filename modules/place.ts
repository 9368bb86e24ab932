import type { Diagnostic } from "../failsafe/error.ts";
import type { Place } from "./results.ts";

export function showPlace({ file, line }: Place): string {
  return line === null ? file : `${file}:${line}`;
}

/** The innermost line of the user's own files that an error passed through. */
export function ownPlaceOfError({ location, trace = [], data }: Diagnostic): Place | undefined {
  const own = location && !data?.library ? location : trace.find((frame) => frame.location && !frame.library)?.location;
  return own && { file: own.file, line: own.line };
}

export function comparePlaces(a: Place, b: Place): number {
  return a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : a.file < b.file ? -1 : 1;
}

/** Sorted, each once. */
export function distinctPlaces(places: readonly Place[]): Place[] {
  return [...new Map(places.map((place) => [showPlace(place), place])).values()].sort(comparePlaces);
}
