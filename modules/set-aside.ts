import { type Session, withSession } from "../flake/evaluation/session.ts";

/** One broken flake module hides every output. This runs `use` on the flake as if those modules were empty. */
export function withoutModules<Result>(
  session: Session,
  paths: readonly string[],
  use: (rest: Session) => Promise<Result>,
): Promise<Result> {
  const overlay = { ...session.options.overlay, ...Object.fromEntries(paths.map((path) => [path, "{ }"])) };
  return withSession({ ...session.options, builtin: session.library === "builtin", overlay, emit: undefined }, use);
}
