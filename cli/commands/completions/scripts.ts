// Each script asks `dendra complete` for lines of a word, a tab and a description. With no line, it offers files.
// The words come from a repository that may be anyone's, so no script ever expands them.

import type { Invocation } from "../../invocation.ts";

const scripts: Record<string, string> = {
  bash: `_dendra() {
  # Bash splits words at the @ and : that target names hold, so the line is split again here.
  local line=\${COMP_LINE:0:COMP_POINT} words word
  read -ra words <<<"$line"
  [[ $line == *' ' ]] && words+=('')
  local current=\${words[\${#words[@]} - 1]}
  local kept=\${current%"$2"}
  COMPREPLY=()
  while IFS=$'\\t' read -r word _; do
    printf -v word %q "\${word#"$kept"}"
    COMPREPLY+=("$word")
  done < <(dendra complete -- "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _dendra dendra`,

  zsh: `#compdef dendra
_dendra() {
  local -a candidates
  local word description
  dendra complete -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null | while IFS=$'\\t' read -r word description; do
    candidates+=("\${word//:/\\\\:}\${description:+:$description}")
  done
  if (( $#candidates )); then _describe dendra candidates; else _files; fi
}
if [[ $funcstack[1] == _dendra ]]; then _dendra; else compdef _dendra dendra; fi`,

  fish: `function __dendra_complete
    set -l words (commandline --tokenize --cut-at-cursor --current-process)
    set -l current (commandline --cut-at-cursor --current-token)
    set -l candidates (dendra complete -- $words[2..] "$current" 2>/dev/null)
    if set -q candidates[1]
        printf '%s\\n' $candidates
    else
        __fish_complete_path "$current"
    end
end
complete --command dendra --no-files --arguments '(__dendra_complete)'`,
};

export async function printScript(invocation: Invocation): Promise<void> {
  invocation.print(scripts[invocation.args[0]]);
}
