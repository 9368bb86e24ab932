import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { type Generation, generationId, newestFirst } from "../generations.ts";
import type { Machine } from "../machines/machine.ts";

/** What a machine says of itself, to an ordinary user. */
export interface SystemState {
  hostname: string;
  user: string;
  /** It can change the profile as it is: as root, or in a store of its own. */
  privileged: boolean;
  /** Which of nix-env, sudo, doas and run0 it has. */
  programs: string[];
  /** The variables that say where its Nix is, which elevation would drop. */
  environment: Record<string, string>;
  profile: string;
  /** The store path of the running system, if that comes from this store. */
  running?: string;
  generations: Generation[];
}

const variables = ["PATH", "NIX_STORE_DIR", "NIX_STATE_DIR", "NIX_CONF_DIR", "NIX_LOG_DIR", "LOCALE_ARCHIVE"];
const fieldsPerGeneration = 5;

const probeScript = `
state=\${NIX_STATE_DIR:-/nix/var/nix}
profile=$state/profiles/$1
running=$(readlink /run/current-system)
case $running in "\${NIX_STORE_DIR:-/nix/store}"/*) ;; *) running= ;; esac
privileged=
if [ "$(id -u)" = 0 ] || [ -w "$state/profiles" ]; then privileged=1; fi
if [ ! -e "$state/profiles" ] && [ -n "$NIX_STATE_DIR" ]; then privileged=1; fi
programs=
for program in nix-env sudo doas run0; do
  if command -v "$program" >/dev/null; then programs="$programs $program"; fi
done
printf '%s\\000' "$(scutil --get LocalHostName 2>/dev/null || uname -n)" "$(id -un)" "$privileged" "$programs" \\
  "$profile" "$(readlink "$profile")" "$running" ${variables.map((name) => `"$${name}"`).join(" ")}
for link in "$profile"-*-link; do
  [ -L "$link" ] || continue
  version=
  for file in "$link/nixos-version" "$link/darwin-version"; do
    if [ -f "$file" ]; then read -r version <"$file"; fi
  done
  printf '%s\\000' "$link" "$(readlink "$link")" "$(stat -c %Y "$link" 2>/dev/null || stat -f %m "$link")" "$version" \\
    "$([ -d "$link/specialisation" ] && ls "$link/specialisation")"
done
`;

function profileFile(name: string | undefined): string {
  if (name === undefined || name === "system") return "system";
  if (/^\w[\w.+-]*$/.test(name)) return `system-profiles/${name}`;
  throw new DendraError("usage", `'${name}' cannot name a profile`, { hint: "Use letters, digits and . + - _" });
}

function parseGenerations(fields: string[], profile: string, currentLink: string, running: string): Generation[] {
  const generations: Generation[] = [];
  for (let i = 0; i + fieldsPerGeneration <= fields.length; i += fieldsPerGeneration) {
    const [link, path, seconds, version, specialisations] = fields.slice(i, i + fieldsPerGeneration);
    const id = generationId(profile, link);
    if (id === undefined) continue;
    generations.push({
      id,
      date: new Date(Number(seconds) * 1000).toISOString(),
      current: id === generationId(profile, currentLink),
      active: running ? path === running : undefined,
      path,
      version: version || undefined,
      specialisations: specialisations.split("\n").filter(Boolean),
    });
  }
  return newestFirst(generations);
}

export async function probeSystem(
  machine: Machine,
  { profileName, signal }: Observer & { profileName?: string },
): Promise<SystemState> {
  const output = await machine.script(probeScript, [profileFile(profileName)], { signal });
  const [hostname, user, privileged, programs, profile, currentLink, running, ...rest] = output.split("\0");
  const environment = variables.map((name, i) => [name, rest[i]]).filter(([, value]) => value);
  return {
    hostname,
    user,
    privileged: Boolean(privileged),
    programs: programs.split(" ").filter(Boolean),
    environment: Object.fromEntries(environment),
    profile,
    running: running || undefined,
    generations: parseGenerations(rest.slice(variables.length), profile, currentLink, running),
  };
}

/** What a switch would replace. */
export const systemInUse = ({ running, generations }: SystemState): string | undefined =>
  running ?? generations.find(({ current }) => current)?.path;
