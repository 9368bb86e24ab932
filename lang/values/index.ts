// What code outside `lang/` needs to make and read values. Start with the header of `value.ts`.

export { NeedsInput, NixError, traced } from "../errors.ts";
export { locate, noPosition, type Position } from "../syntax/source.ts";
export * from "./arithmetic.ts";
export * from "./attrs.ts";
export { call, forceCallable, functionArgs, isCallable, nativeFunction } from "./call.ts";
export * from "./coerce.ts";
export * from "./compare.ts";
export * from "./context.ts";
export * from "./deep.ts";
export * from "./expect.ts";
export * from "./print.ts";
export { force, lazy, peek, pendingPosition, Thunk } from "./thunk.ts";
export * from "./value.ts";
