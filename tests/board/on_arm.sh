#!/usr/bin/env bash
# Unpacks each ARM package, and runs the parity cases on it under qemu-user: on cpu, and on exact,
# where it must write the bytes that this machine's build does.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The processors of a Zynq UltraScale+ and of a Zynq-7000.
declare -A emulators=([arm64]="qemu-aarch64 -cpu cortex-a53" [armhf]="qemu-arm -cpu cortex-a9")

for architecture in "$@"; do
  root=$scratch/$architecture
  dpkg-deb --extract build/"$architecture"/eftrain_*.deb "$root"
  # The package says that Ubuntu 22.04's C library will do.
  if find "$root" -type f -exec readelf --version-info {} + 2>/dev/null | grep -E 'GLIBC_2\.3[6-9]'; then
    echo "error: the $architecture package needs a newer C library than it says" >&2
    exit 1
  fi
  program=$root/eftrain
  printf '#!/bin/sh\nexec %s -L %q %q "$@"\n' "${emulators[$architecture]}" \
    "$PWD/build/sysroot-$architecture" "$root/usr/bin/eftrain" >"$program"
  chmod +x "$program"

  "$program" bench tests/parity/paper-batch-one/model.onnx --batch 1 --steps 1 | grep 'back end'
  /usr/bin/python3 tests/parity/check.py "$program" tests/parity/*-*
  EFTRAIN=build/eftrain OTHER_PROGRAM=$program OTHER_BACKEND=exact /usr/bin/python3 \
    tests/parity/check.py tests/rtl/same_files.sh tests/parity/*-* -- --board pynq-z2
done
