/**
 * What each `<part>.suite.ts` of `conformance/` and `bench/` receives. Its `run` resolves to whether it passed. It may
 * export `needs`, the paths among the inputs without which it is skipped.
 */
export interface SuiteContext {
  /** The reference inputs, laid out as docs/compatibility.md describes. */
  inputs: string;
  /** The checkout. */
  project: string;
  /** A freshly built `dendra.js`. */
  dendra: string;
  /** An empty folder, removed afterwards. */
  scratch: string;
}

/** An environment that keeps Dendra, Nix and git inside `home`. */
export function isolatedEnvironment(home: string): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    HOME: home,
    USER: "ada",
    LANG: "C.UTF-8",
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_AUTHOR_NAME: "Test",
    GIT_AUTHOR_EMAIL: "test@example.org",
    GIT_COMMITTER_NAME: "Test",
    GIT_COMMITTER_EMAIL: "test@example.org",
    NIX_CONF_DIR: `${home}/etc/nix`,
    NIX_CONFIG: [
      "experimental-features = nix-command flakes pipe-operators",
      "substituters =",
      "flake-registry =",
      "sandbox = false",
      "build-users-group =",
      `store = ${home}/nix-root`,
    ].join("\n"),
  };
}
