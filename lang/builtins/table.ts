import type { Implementation } from "../values/value.ts";

/** Builtins by name. Each takes as many arguments as it declares. */
export type BuiltinTable = Record<string, Implementation>;
