#!/usr/bin/env bash
# Unpacks the build's libraries for another Debian architecture into build/sysroot-ARCH. They come
# from this machine's apt sources, and the machine's own packages are not touched.
set -euo pipefail
cd "$(dirname "$0")/.."

architecture=$1
sysroot=$PWD/build/sysroot-$architecture
packages="$(scripts/install.sh --list libraries) libc6-dev libstdc++6"
[[ $(cat "$sysroot/packages" 2>/dev/null) != "$packages" ]] || exit 0

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state"/{lists,archives}/partial
touch "$state/status"
apt=(apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures::="$architecture"
  -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state"
  -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)")

echo "Unpacking Debian's $architecture libraries into $sysroot"
"${apt[@]}" update || true
# shellcheck disable=SC2086  # It is a list of words.
"${apt[@]}" install -y --download-only --no-install-recommends $packages
rm -rf "$sysroot"
mkdir -p "$sysroot"
for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$sysroot"; done
# An absolute link would lead to this machine's own libraries.
find "$sysroot" -lname '/*' | while read -r link; do
  ln -sfn "$sysroot$(readlink "$link")" "$link"
done
echo "$packages" >"$sysroot/packages"
