#!/usr/bin/env bash
# Builds the guest's memory card, build/kernel/card.img: a new Debian with no network, and in
# /eftrain what `make deploy` would copy. $UDMABUF may name a clone of u-dma-buf.
set -euo pipefail
cd "$(dirname "$0")/../.."

board=$1
out=build/kernel
debian=$out/debian
root=$out/root
package=$(echo build/armhf/eftrain_*.deb)

installed="apt base-files base-passwd bash busybox coreutils dash diffutils dpkg findutils gcc git
  grep gzip kmod libc-bin libc6-dev make mawk mount sed tar util-linux"
# What load.sh has to install for itself.
offered="bc bison device-tree-compiler flex libssl-dev
  $(dpkg-deb --field "$package" Depends | sed 's/([^)]*)//g; s/,//g')"

# The packages' own scripts are ARM programs' work, so this does the little of it that matters.
unpack_installed() {
  local database=$debian/var/lib/dpkg
  mkdir -p $database/info
  for deb in "$1"/*.deb; do
    dpkg-deb --vextract "$deb" $debian | sed 's|^\./$|/.|; s|^\.||; s|/$||' \
      >"$database/info/$(dpkg-deb --field "$deb" Package).list"
    { dpkg-deb --field "$deb" && printf 'Status: install ok installed\n\n'; } >>$database/status
  done
  ln -s mawk $debian/usr/bin/awk
  cp $debian/usr/share/base-passwd/passwd.master $debian/etc/passwd
  cp $debian/usr/share/base-passwd/group.master $debian/etc/group
  echo 'xilinx:x:1000:1000::/tmp:/bin/sh' >>$debian/etc/passwd
}

# shellcheck disable=SC2086  # They are lists of words.
fetch_debian() {
  echo "Unpacking Debian for armhf into $debian"
  rm -rf $debian $out/debs
  scripts/debs.sh armhf $out/debs $installed
  unpack_installed $out/debs
  rm -r $out/debs
  scripts/debs.sh armhf $debian/srv/debs $offered
  (cd $debian/srv/debs && dpkg-scanpackages . >Packages)
  echo 'deb [trusted=yes] file:/srv/debs ./' >$debian/etc/apt/sources.list
}

# load.sh clones from GitHub, and git is told to look on the card instead.
add_module_source() {
  local address
  address=$(sed -n 's/^module_source=//p' deploy/load.sh)
  if ! git clone --quiet --bare -- "${UDMABUF:-$address}" $root/srv/udmabuf.git; then
    echo "error: cannot clone u-dma-buf. Name a clone of $address:" >&2
    echo "       make test-kernel UDMABUF=FOLDER" >&2
    exit 1
  fi
  git config --file $root/etc/gitconfig url./srv/udmabuf.git.insteadOf "$address"
}

add_kit() {
  local kit=$root/eftrain
  build/eftrain hardware --board "$board" -o $kit >/dev/null
  cp "$package" $kit
  # Linux's driver looks for a bitstream's sync word, and no further.
  { printf '\x66\x55\x99\xaa' && head -c 65532 /dev/zero; } >$kit/eftrain.bin
}

recipe="$installed $offered $(declare -f unpack_installed fetch_debian)"
if [[ $(cat $out/debian.recipe 2>/dev/null) != "$recipe" ]]; then
  rm -f $out/debian.recipe
  fetch_debian
  echo "$recipe" >$out/debian.recipe
fi

rm -rf $root $out/card.img
cp -al $debian $root
cp -al $out/linux/root/. $root
mkdir -p $root/lib/firmware
cp tests/kernel/linux/init $root/init
cp -r tests/parity $root/srv
add_module_source
add_kit
fakeroot /sbin/mke2fs -q -t ext4 -O ^has_journal -d $root $out/card.img 1G >/dev/null
rm -r $root
