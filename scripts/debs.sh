#!/usr/bin/env bash
# debs.sh ARCH FOLDER PACKAGE...
# Downloads packages for another Debian architecture, with all that they depend on. They come from
# this machine's apt sources, and the machine's own packages are not touched.
set -euo pipefail

architecture=$1
folder=$2
shift 2

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state"/{lists,archives}/partial "$folder"
touch "$state/status"
apt=(apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures::="$architecture"
  -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state"
  -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)")

"${apt[@]}" update || true
"${apt[@]}" install -y --download-only --no-install-recommends "$@"
mv "$state"/archives/*.deb "$folder"
