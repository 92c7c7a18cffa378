#!/usr/bin/env bash
# Makes a virtual environment from scripts/requirements-NAME.txt, and prints its bin folder.
set -euo pipefail
cd "$(dirname "$0")/.."

requirements=scripts/requirements-$1.txt
venv=$PWD/build/venv-$1
if ! cmp -s "$requirements" "$venv/requirements.txt"; then
  echo "Installing with pip, into $venv: $(xargs <"$requirements")" >&2
  /usr/bin/python3 -m venv --clear "$venv" >&2
  "$venv/bin/pip" install --quiet -r "$requirements" >&2
  cp "$requirements" "$venv/requirements.txt"
fi
echo "$venv/bin"
