// The script that changes a system. It runs as root on the machine itself, detached from the terminal and from ssh,
// because the activation may take away either. It alone decides to roll back, so it needs nobody's help to do so.
//
// It talks to Dendra through a folder that belongs to the unprivileged user:
//   state    `started`, `activated` (waiting to be confirmed), or `done OUTCOME STATUS RESTORED GENERATION`
//   log      what activation printed
//   pulse    changes while the script is alive
//   verdict  a symlink to `confirmed`, `cancelled`, `unconfirmed` or `timed-out`. Making a symlink is atomic and fails
//            if it exists, so a confirmation and the deadline cannot both win.
import { quoteWord } from "../machines/shell-words.ts";

export type SystemAction = "switch" | "boot" | "test" | "dry-activate";

export interface SupervisorSettings {
  action: SystemAction;
  profile: string;
  /** The store path to activate. */
  system: string;
  /** Its generation, for a rollback. Otherwise a new one is made. */
  generation?: number;
  specialisation?: string;
  /** The system that runs now, where that is known. */
  running?: string;
  /** How long to wait to be confirmed. Zero for no wait. */
  confirmSeconds: number;
  /** How long activation may take. Zero for no limit. */
  activationSeconds: number;
  keepOnFailure?: boolean;
  user: string;
  /** Use a transient unit, since activation may stop the service that this was started from. */
  useSystemd: boolean;
}

const body = `
work=\${0%/*}
cd /
umask 022
setsid=$(command -v setsid)

report() { echo "$*" >"$work/state.new" && mv -f "$work/state.new" "$work/state"; }
decide() { ln -s "$1" "$work/verdict" 2>/dev/null; }
verdict() { readlink "$work/verdict"; }
tick() { sleep 0.1 2>/dev/null || sleep 1; now=$(date +%s); echo "$now" >"$work/pulse"; }

# Runs a command in a process group of its own. While $deadline is set, a verdict stops it.
supervise() {
  $setsid "$@" &
  child=$! stopped=
  while kill -0 "$child" 2>/dev/null; do
    tick
    [ -n "$deadline" ] || continue
    if [ "$deadline" -gt 0 ] && [ "$now" -gt "$deadline" ]; then decide timed-out; fi
    [ -L "$work/verdict" ] || continue
    if [ -z "$stopped" ]; then signal=TERM stopped=$now
    elif [ "$now" -gt $((stopped + 5)) ]; then signal=KILL
    else continue
    fi
    kill -s "$signal" -- "-$child" 2>/dev/null || kill -s "$signal" "$child" 2>/dev/null
  done
  wait "$child"
}

activate() {
  if [ -e "$1/bin/switch-to-configuration" ]; then supervise "$1/bin/switch-to-configuration" "$2"; return; fi
  if [ -x "$1/activate-user" ] && ! grep -q '^# nix-darwin: deprecated$' "$1/activate-user"; then
    supervise sudo --user="$user" --set-home -- "$1/activate-user" || return
  fi
  supervise "$1/activate"
}

number() { set -- "\${1%-link}"; echo "\${1##*-}"; }
edit_profile() { supervise nix-env --quiet --profile "$profile" "$@"; }

move_profile() {
  mkdir -p "\${profile%/*}"
  existing=$(echo "$profile"-*-link)
  if [ -n "$generation" ]; then edit_profile --switch-generation "$generation" || return
  else edit_profile --set "$system" || return
  fi
  made=$(readlink "$profile")
  case "$existing " in *"/$made "*) made= ;; esac
}

restore_profile() {
  if [ -n "$previous" ]; then edit_profile --switch-generation "$(number "$previous")" || return
  else rm -f "$profile"
  fi
  if [ -n "$made" ]; then rm -f "\${profile%/*}/$made"; fi
}

# The system that ran and the one that booted differ after a test or a boot, and each is then put back on its own.
# Sets $restored to yes, to no, or to none when there was nothing to go back to.
restore() {
  deadline= restored=no
  export NIXOS_INSTALL_BOOTLOADER=0
  if [ -n "$moved" ]; then restore_profile || return; fi
  if [ -z "$running" ]; then restored=none; return; fi
  echo "restoring the previous system"
  if [ "$action" = test ] || [ -z "$booting" ]; then [ "$action" = boot ] || activate "$running" test
  elif [ "$action" = boot ]; then activate "$booting" boot
  elif [ "$running" = "$booting" ] || [ ! -e "$booting/bin/switch-to-configuration" ]; then activate "$running" switch
  else activate "$booting" boot; entries=$?; activate "$running" test && [ "$entries" = 0 ]
  fi && restored=yes
}

take_lock() {
  ln -s "$$" "$lock" 2>/dev/null && return
  holder=$(readlink "$lock") && kill -0 "$holder" 2>/dev/null && return 1
  rm -f "$lock" && ln -s "$$" "$lock"
}

finish() {
  if [ "$(readlink "$lock")" = "$$" ]; then rm -f "$lock"; fi
  report done "$1" "\${status:-0}" "\${restored:-untried}" "$(number "$(readlink "$profile")")"
  exit
}

await_confirmation() {
  # With nobody to wait for, a switch stands even if this folder has gone with the user's session.
  if [ "$confirm_seconds" = 0 ]; then decide confirmed || [ -L "$work/verdict" ] || finish "$outcome"; return; fi
  report activated
  now=$(date +%s)
  deadline=$((now + confirm_seconds))
  while [ ! -L "$work/verdict" ] && [ "$now" -le "$deadline" ]; do tick; done
  decide unconfirmed
}

change_system() {
  lock=\${NIX_STATE_DIR:-/nix/var/nix}/dendra-switch.lock
  deadline= moved= made= status= restored= previous= booting=
  if [ -L "$work/verdict" ]; then finish cancelled; fi
  if ! take_lock; then [ -L "$lock" ] && finish busy; finish refused; fi
  if [ -e "$profile" ]; then previous=$(readlink "$profile") booting=$(cd -P "$profile" && pwd); fi
  if [ -n "$running" ]; then running=$(readlink /run/current-system); else running=$booting; fi
  case $action in switch | boot) move_profile || finish refused; moved=1 ;; esac

  deadline=0
  if [ "$activation_seconds" -gt 0 ]; then deadline=$(($(date +%s) + activation_seconds)); fi
  activate "$system\${specialisation:+/specialisation/$specialisation}" "$action"
  status=$?
  if [ "$status" = 100 ] && [ "$action" = switch ] && decide confirmed; then finish reboot-needed; fi
  outcome=failed
  if [ "$status" = 0 ]; then outcome=switched; fi
  if [ "$status" = 0 ] || [ -n "$keep_on_failure" ]; then await_confirmation; fi
  case $(verdict) in confirmed) finish "$outcome" ;; ?*) outcome=$(verdict) ;; esac
  if [ "$action" != dry-activate ]; then restore; fi
  finish "$outcome"
}

# Before the fork too: sudo closes the terminal that it made as soon as the first process ends.
trap '' HUP
if [ "$1" = detached ]; then
  exec </dev/null >>"$work/log" 2>&1
  if [ "$(uname)" = Darwin ] && [ "$(id -u)" = 0 ]; then HOME=~root; fi
  change_system
fi
report started
if [ -n "$use_systemd" ] && [ -d /run/systemd/system ]; then
  exec systemd-run --collect --no-ask-password --quiet --service-type=exec -p KillMode=process /bin/sh "$0" detached
fi
$setsid /bin/sh "$0" detached </dev/null >/dev/null 2>&1 &
`;

export function supervisorScript(settings: SupervisorSettings, environment: Record<string, string>): string {
  const values = {
    action: settings.action,
    profile: settings.profile,
    system: settings.system,
    generation: settings.generation,
    specialisation: settings.specialisation,
    running: settings.running,
    confirm_seconds: settings.confirmSeconds,
    activation_seconds: settings.activationSeconds,
    keep_on_failure: settings.keepOnFailure,
    user: settings.user,
    use_systemd: settings.useSystemd,
  };
  const assign = ([name, value]: [string, unknown]): string =>
    `${name}=${quoteWord(value === false ? "" : String(value ?? ""))}`;
  const exports = Object.entries(environment).map((variable) => `export ${assign(variable)}`);
  return [...Object.entries(values).map(assign), ...exports, body].join("\n");
}
