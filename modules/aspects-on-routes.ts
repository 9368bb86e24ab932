import type { Route } from "./results.ts";

/** The `id` of each aspect on these routes, once. */
export function aspectsOnRoutes(routes: readonly Route[]): string[] {
  const ids = routes.flatMap(({ kind, name, imports }) => [
    ...(kind === "aspect" ? [name] : []),
    ...aspectsOnRoutes(imports),
  ]);
  return [...new Set(ids)];
}
