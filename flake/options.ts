import type { Observer } from "../failsafe/events.ts";

/** Which flake to read, and how. Every engine call on a flake takes these. */
export interface FlakeOptions extends Observer {
  /** A reference. By default the flake is found by searching upward from `cwd`. */
  flake?: string;
  cwd?: string;
  offline?: boolean;
  /** Input paths such as `a/b`, each with the reference that replaces it. */
  overrides?: [input: string, reference: string][];
  /** URL prefixes to fetch from elsewhere. It is called only when something has to be fetched. */
  loadMirrors?: () => Promise<Record<string, string>>;
}

export interface EvaluationOptions extends FlakeOptions {
  /** Use the built-in library in place of the pinned inputs. */
  builtin?: boolean;
  /** False turns off cached results, not compiled code. */
  evalCache?: boolean;
  impure?: boolean;
  /** Let evaluation ask the user's Nix to build a derivation that it reads. */
  allowImportFromDerivation?: boolean;
}
