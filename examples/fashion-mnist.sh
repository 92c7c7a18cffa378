#!/usr/bin/env bash
# Trains LeNet-10 on Fashion-MNIST (Xiao, Rasul and Vollgraf; Debian's dataset-fashion-mnist),
# then goes on for a few steps on the simulated accelerator.
# usage: fashion-mnist.sh EFTRAIN OUTPUT_FOLDER
set -euo pipefail

eftrain=$1
out=$2
data=/usr/share/datasets/fashion-mnist
mkdir -p "$out"

show() {
  echo
  echo "\$ $*"
  "$@"
}

show "$eftrain" zoo lenet10 --input 1,28,28 -o "$out/untrained.onnx"
show "$eftrain" train "$out/untrained.onnx" --data "$data" --val "$data" -o "$out/trained.onnx" \
  --epochs 3 --lr 0.02 --momentum 0.9 --lr-schedule cosine --mean 0.286 --std 0.353
show "$eftrain" eval "$out/trained.onnx" --data "$data"

# Debian installs onnx for its own Python, which need not be the first on the path.
/usr/bin/python3 -c 'import onnx, sys; onnx.checker.check_model(sys.argv[1], full_check=True)' \
  "$out/trained.onnx"
echo
echo "onnx's checker accepts $out/trained.onnx"

for backend in exact rtl; do
  show "$eftrain" train "$out/trained.onnx" --data "$data" --steps 3 --batch 8 --lr 0.002 \
    --board pynq-z1 --backend $backend -o "$out/$backend.onnx"
done
cmp "$out/exact.onnx" "$out/rtl.onnx"
echo
echo "The simulated hardware and its C++ model wrote the same file, byte for byte."
