#!/usr/bin/env bash
# Unpacks a package outside the checkout, trains with its program, and builds the C++ example
# against its library.
set -euo pipefail
package=$(realpath "$1")
checkout=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

dpkg-deb --extract "$package" root
cp -r "$checkout"/examples/library "$checkout"/tests/parity .
if grep -rlF "$checkout" root; then
  echo "error: those files name the checkout" >&2
  exit 1
fi
/usr/bin/python3 parity/check.py root/usr/bin/eftrain parity/*-*
root/usr/bin/eftrain hardware --board pynq-z2 -o kit
test -x kit/load.sh

cmake -S library -B built -DCMAKE_PREFIX_PATH="$scratch/root/usr" >/dev/null
cmake --build built
case=parity/paper-lenet10
built/adapt $case/model.onnx $case/data.npz by-library.onnx
root/usr/bin/eftrain train $case/model.onnx --data $case/data.npz -o by-program.onnx \
  --epochs 5 --momentum 0.9 --train-last 1
cmp by-library.onnx by-program.onnx
echo "The installed program and library write the same model."
