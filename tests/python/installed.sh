#!/usr/bin/env bash
# Installs the wheel, and then the checkout's last commit through git, each into a new virtual
# environment outside the checkout, and runs the package's tests there.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export EFTRAIN_CACHE_DIR=$checkout/build/simulators
export EFTRAIN_STAND_IN=$checkout/build/tests/board/libstand_in.so

install_and_test() {
  /usr/bin/python3 -m venv "$1"
  "$1/bin/pip" install --quiet "${@:2}"
  "$1/bin/python" -c 'import eftrain, numpy; print(eftrain.__file__, "NumPy", numpy.__version__)'
  EFTRAIN=$1/bin/eftrain "$1/bin/python" -B -m unittest discover -s "$checkout/tests/python"
}

wheels=("$checkout"/build/wheel/eftrain-*.whl)
install_and_test from-wheel "${wheels[0]}[flower]" nbclient ipykernel \
  -r "$checkout/scripts/requirements-flower.txt"
# Only the libraries that every Linux has may come from the system.
if find from-wheel -path '*/eftrain[./]*' \( -name '_binding*.so' -o -name eftrain \) -type f \
  -exec ldd {} + | grep '=>' | grep -vE 'eftrain\.libs|lib(c|m|z|gcc_s|stdc\+\+)\.so'; then
  echo "error: the wheel does not carry those libraries" >&2
  exit 1
fi
from-wheel/bin/python -B -m unittest discover -s "$checkout/tests/python/extras"

install_and_test from-git "git+file://$checkout" 'numpy<2'
