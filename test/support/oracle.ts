import { expect } from "vitest";
import type { RunOptions, Sandbox } from "./sandbox.ts";

/** Runs `eval` in Dendra and then in Nix, expects both to succeed with the same output, and returns it. */
export async function evalLikeNix(box: Sandbox, args: string[], options?: RunOptions) {
  const ours = await box.dendra(["eval", ...args], options);
  const theirs = await box.nix(["eval", "--no-write-lock-file", ...args], options);
  expect(theirs.code, theirs.stderr).toBe(0);
  expect(ours.code, ours.stderr).toBe(0);
  expect(ours.stdout).toBe(theirs.stdout);
  return ours.stdout;
}

/** Expects `eval` to fail in both, with `cause` in both messages. Returns Dendra's. */
export async function failLikeNix(box: Sandbox, args: string[], cause: RegExp, options?: RunOptions) {
  const ours = await box.dendra(["eval", ...args], options);
  const theirs = await box.nix(["eval", "--no-write-lock-file", ...args], options);
  expect(theirs.stderr).toMatch(cause);
  expect(ours.stderr).toMatch(cause);
  expect(ours.code).toBe(1);
  expect(theirs.code).not.toBe(0);
  return ours.stderr;
}
