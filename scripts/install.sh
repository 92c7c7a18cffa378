#!/usr/bin/env bash
# Installs the Debian packages of the named groups, if any are missing. --list only prints them.
set -euo pipefail

libraries="libonnx-dev libprotobuf-dev libhwy-dev libcli11-dev libfmt-dev nlohmann-json3-dev
           zlib1g-dev libzip-dev libjpeg-dev libpng-dev libgif-dev libtiff-dev libwebp-dev
           libstb-dev libutf8proc-dev"
declare -A groups=(
  [libraries]=$libraries
  [build]="g++ cmake ninja-build pkg-config verilator $libraries"
  [arm64]="cmake ninja-build pkg-config g++-11-aarch64-linux-gnu"
  [armhf]="cmake ninja-build pkg-config g++-11-arm-linux-gnueabihf"
  [python]="python3-dev python3-venv"
  [deb]="dpkg-dev file"
  [test-arm]="qemu-user"
  [test-kernel]="qemu-system-arm linux-source-6.1 bc bison flex xz-utils dpkg-dev e2fsprogs fakeroot
                 git"
  [demo]="dataset-fashion-mnist python3-numpy python3-onnx"
  [test]="libgtest-dev libgmock-dev python3-numpy python3-onnx tcl device-tree-compiler clang
          python3-dev python3-venv"
  [bench]="python3-venv time"
  [test-rtl]="python3-venv libpython3-dev gtkwave"
  [test-peers]="python3-venv"
  [sanitize]="clang libclang-rt-dev"
  [synth]="python3-venv"
  [coverage]="gcovr"
  [lint]="clang-format clang-tidy python3-venv shellcheck"
)

wanted=()
for group in "$@"; do
  [[ $group != --list ]] || continue
  # shellcheck disable=SC2206  # A group is a list of words.
  wanted+=(${groups[$group]})
done

if [[ ${1:-} == --list ]]; then
  echo "${wanted[*]}"
  exit 0
fi
if ! command -v apt-get >/dev/null; then
  echo "No apt-get here, so nothing is installed. On Debian this needs: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status} ' "$package" 2>/dev/null || true)
  [[ " $status" == *" installed "* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
if ((EUID != 0)) && ! command -v sudo >/dev/null; then
  echo "error: there is no sudo here. Install those packages as root, then try again." >&2
  exit 1
fi
# One unreachable source must not stop the packages that the others have.
"${as_root[@]}" apt-get update -qq || true
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}"
