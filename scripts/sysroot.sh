#!/usr/bin/env bash
# Unpacks the build's libraries for another Debian architecture into build/sysroot-ARCH.
set -euo pipefail
cd "$(dirname "$0")/.."

architecture=$1
sysroot=$PWD/build/sysroot-$architecture
packages="$(scripts/install.sh --list libraries) libc6-dev libstdc++6"
[[ $(cat "$sysroot/packages" 2>/dev/null) != "$packages" ]] || exit 0

debs=$(mktemp -d)
trap 'rm -rf "$debs"' EXIT
echo "Unpacking Debian's $architecture libraries into $sysroot"
# shellcheck disable=SC2086  # It is a list of words.
scripts/debs.sh "$architecture" "$debs" $packages
rm -rf "$sysroot"
mkdir -p "$sysroot"
for package in "$debs"/*.deb; do dpkg-deb --extract "$package" "$sysroot"; done
# An absolute link would lead to this machine's own libraries.
find "$sysroot" -lname '/*' | while read -r link; do
  ln -sfn "$sysroot$(readlink "$link")" "$link"
done
echo "$packages" >"$sysroot/packages"
