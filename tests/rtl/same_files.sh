#!/usr/bin/env bash
# Stands in for eftrain under parity/check.py: runs the command on rtl and on exact, and fails
# unless both write the same bytes. $OTHER_PROGRAM and $OTHER_BACKEND may take the place of rtl.
set -euo pipefail

for ((index = 1; index < $#; index++)); do
  next=$((index + 1))
  [[ ${!index} != -o ]] || output=${!next}
done

"$EFTRAIN" "$@" --backend exact -o "$output.exact" >/dev/null
"${OTHER_PROGRAM:-$EFTRAIN}" "$@" --backend "${OTHER_BACKEND:-rtl}"
cmp "$output" "$output.exact" >&2
