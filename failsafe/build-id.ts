declare const DENDRA_BUILD: string | undefined;

/** Differs between builds, so that no cache serves what other code computed. */
export const buildId: string = typeof DENDRA_BUILD === "string" ? DENDRA_BUILD : "unbundled";
