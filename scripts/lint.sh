#!/usr/bin/env bash
# Runs every linter, with warnings as errors. With --format, rewrites the sources' layout instead.
set -euo pipefail
cd "$(dirname "$0")/.."

mapfile -t cpp_files < <(find include src tests -name '*.h' -o -name '*.cpp')
ruff=$(scripts/python-tools.sh lint)/ruff

if [[ ${1:-} == --format ]]; then
  clang-format -i "${cpp_files[@]}"
  "$ruff" format --quiet
  exit
fi

clang-format --dry-run --Werror "${cpp_files[@]}"
"$ruff" check --quiet
"$ruff" format --check --quiet
shellcheck .ci/run scripts/*.sh examples/*.sh

# The lint preset joins each folder into one file: clang-tidy's time goes on library headers.
cmake --preset lint >/dev/null
sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' build/lint/compile_commands.json |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p build/lint --config-file=.clang-tidy \
    --header-filter="^$PWD/(include|src|tests)/" --extra-arg=-fno-caret-diagnostics
echo "lint: clean"
