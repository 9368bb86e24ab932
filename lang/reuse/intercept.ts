import { other } from "../eval/code.ts";
import { Env, Lambda, type Lazy, type Value } from "../values/value.ts";

/** A function that Nix code cannot tell from `original`, and whose calls go to `handle`. */
export function intercept(original: Lambda, handle: (argument: Lazy) => Value): Lambda {
  const template = {
    ...original.template,
    curried: undefined,
    bind: (env: Env, argument: Lazy): Env => new Env(env, argument),
    body: other(original.template.position, (env) => handle(env.slots as Lazy)),
  };
  return new Lambda(template, original.env);
}
