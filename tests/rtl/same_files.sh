#!/usr/bin/env bash
# Stands in for eftrain under parity/check.py: runs the command on rtl and on exact, and fails
# unless both write the same bytes.
set -euo pipefail

for ((index = 1; index < $#; index++)); do
  next=$((index + 1))
  [[ ${!index} != -o ]] || output=${!next}
done

"$EFTRAIN" "$@" --backend exact -o "$output.exact" >/dev/null
"$EFTRAIN" "$@" --backend rtl
cmp "$output" "$output.exact" >&2
