import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** The XDG specification says to ignore a relative value. */
function xdgFolder(variable: string, fallback: string): string {
  const value = process.env[variable];
  return value && isAbsolute(value) ? value : join(homedir(), fallback);
}

export const configHome = (): string => xdgFolder("XDG_CONFIG_HOME", ".config");
export const stateHome = (): string => xdgFolder("XDG_STATE_HOME", ".local/state");
export const cacheFolder = (): string => join(xdgFolder("XDG_CACHE_HOME", ".cache"), "dendra");
export const stateFolder = (): string => join(stateHome(), "dendra");
