import { existsSync } from "node:fs";
import { homedir, machine } from "node:os";
import { join } from "node:path";
import { stateHome } from "../../failsafe/folders.ts";
import { NixSettings } from "../../fetch/nix-settings.ts";
import type { LintLevel } from "../../lang/syntax/lints.ts";
import { storeDir } from "../../store/store-path.ts";
import type { EvaluationSettings } from "./plan.ts";
import { splitNixPath } from "./search-path.ts";
import type { SessionOptions } from "./session.ts";

const processors: Record<string, string> = { arm64: "aarch64", amd64: "x86_64" };
const nixStateFolder = (): string => process.env.NIX_STATE_DIR || "/nix/var/nix";

function searchPath(given: string[], nix: NixSettings): string[] {
  const { NIX_PATH } = process.env;
  const own = nix.flag("use-xdg-base-directories", false)
    ? join(stateHome(), "nix/defexpr")
    : join(homedir(), ".nix-defexpr");
  const shared = join(nixStateFolder(), "profiles/per-user/root/channels");
  const channels = [
    ["", join(own, "channels")],
    ["nixpkgs=", join(shared, "nixpkgs")],
    ["", shared],
  ].flatMap(([prefix, folder]) => (existsSync(folder) ? prefix + folder : []));
  return [...given, ...(NIX_PATH === undefined ? nix.list("nix-path") : splitNixPath(NIX_PATH)), ...channels];
}

/** Follows the `store` setting: a folder, `local?root=…`, or `auto`, which without `/nix` is a chroot store in HOME. */
function realStoreDir(nix: NixSettings): string {
  const [uri, query] = (nix.get("store") ?? (process.env.NIX_REMOTE || "auto")).split("?");
  const parameters = new URLSearchParams(query);
  const isHomeless = uri === "auto" && !existsSync(nixStateFolder()) && !process.env.NIX_STORE_DIR;
  const inHome = join(process.env.XDG_DATA_HOME || join(homedir(), ".local/share"), "nix/root");
  const root = parameters.get("root") ?? /^(?:local:\/\/)?(\/.+)/.exec(uri)?.[1] ?? (isHomeless ? inHome : undefined);
  return parameters.get("real") ?? (root ? join(root, "nix/store") : storeDir);
}

function lintLevel(nix: NixSettings, name: string): LintLevel | undefined {
  const level = nix.get(name);
  return level === "warn" || level === "fatal" ? level : undefined;
}

/** Joins the options with the user's `nix.conf` and environment. */
export function evaluationSettings(options: SessionOptions): EvaluationSettings {
  const nix = NixSettings.load();
  const { purpose = "inspect", impure = false } = options;
  const buildsByDefault = purpose === "evaluate" && nix.flag("allow-import-from-derivation", true);
  return {
    library: options.builtin ? "builtin" : "pinned",
    purpose,
    pure: !impure,
    allowImportFromDerivation: options.allowImportFromDerivation ?? buildsByDefault,
    searchPath: impure ? searchPath(options.searchPath ?? [], nix) : [],
    system: nix.get("eval-system") || nix.get("system") || `${processors[machine()] ?? machine()}-${process.platform}`,
    maxCallDepth: nix.integer("max-call-depth", 10_000),
    abortOnWarn: nix.flag("abort-on-warn", ["1", "yes", "true"].includes(process.env.NIX_ABORT_ON_WARN ?? "")),
    traceVerbose: nix.flag("trace-verbose", false),
    lints: {
      url: lintLevel(nix, "lint-url-literals"),
      shortPath: lintLevel(nix, "lint-short-path-literals"),
      absolutePath: lintLevel(nix, "lint-absolute-path-literals"),
    },
    realStoreDir: realStoreDir(nix),
  };
}
