# shellcheck shell=bash
# Bash completion for gatherflow. It asks the program, so it cannot fall behind.

_gatherflow() {
  local program=$1 word=$2 before=$3 command=${COMP_WORDS[1]} choices=
  if [[ $word == -* ]]; then
    ((COMP_CWORD > 1)) || command=
    choices=$("$program" ${command:+"$command"} --help 2>/dev/null |
      sed -nE 's/^ {2,10}(-h, *)?(--[a-z]+).*/\2/p')
  elif ((COMP_CWORD == 1)); then
    choices=$("$program" --help | sed -nE 's/^  ([a-z]+) .*/\1/p')
  elif ((COMP_CWORD == 2)) && [[ $before == nodes || $before == new ]]; then
    choices=$("$program" "$before" | cut -d ' ' -f 1)
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _gatherflow gatherflow
