#!/usr/bin/env bash
# Builds Debian's Linux for a Zynq-7000 in build/kernel/linux: zImage, board.dtb, and in root/ the
# modules and the headers for the memory card.
set -euo pipefail
cd "$(dirname "$0")/../.."

ours=$PWD/tests/kernel/linux
archive=/usr/src/linux-source-6.1.tar.xz
out=$PWD/build/kernel/linux
source=$out/source
objects=$out/objects
kernel_make() {
  make -s -C "$source" O="$objects" -j "${JOBS:-$(nproc)}" ARCH=arm \
    CROSS_COMPILE=arm-linux-gnueabihf- CC=arm-linux-gnueabihf-gcc-11 "$@"
}

unpack() {
  rm -rf "$out"
  mkdir -p "$source"
  tar -xf $archive -C "$source" --strip-components 1
  echo 'obj-y += amd_additions.o' >>"$source/drivers/fpga/Makefile"
  touch -r $archive "$out/unpacked"
}

build() {
  cp -p "$ours/amd_additions.c" "$source/drivers/fpga"
  kernel_make allnoconfig KCONFIG_ALLCONFIG="$ours/config"
  if grep '^CONFIG' "$ours/config" | grep -vxFf "$objects/.config"; then
    echo "error: the kernel did not take those settings. Add what they depend on." >&2
    exit 1
  fi
  kernel_make zImage modules
  cp "$objects/arch/arm/boot/zImage" "$out"
  cpp -nostdinc -undef -x assembler-with-cpp -I "$source/arch/arm/boot/dts" "$ours/board.dts" |
    dtc -q -@ -o "$out/board.dtb"
}

# PYNQ ships Yocto's kernel-devsrc: the headers, with only the sources of the programs that build a
# module.
install_headers() {
  mkdir "$1"
  (cd "$source" && find . -name 'Makefile*' -o -name 'Kconfig*' |
    tar -c -T - Kbuild include scripts kernel/{bounds.c,time/timeconst.bc} tools/include/tools \
      arch/arm/{include,tools,kernel/{asm-offsets.c,signal.h}} arch/x86/entry/syscalls) |
    tar -x -C "$1"
  tar -c -C "$objects" .config Module.symvers include scripts/module.lds | tar -x -C "$1"
}

[[ -e $out/unpacked && ! $archive -nt $out/unpacked ]] || unpack
recipe=$(cat "$ours"/{config,board.dts,amd_additions.c} tests/kernel/build_linux.sh | sha256sum)
[[ $(cat "$out/recipe" 2>/dev/null) != "$recipe" ]] || exit 0

echo "Building Linux in $out"
build
rm -rf "$out/root"
# The guest runs depmod.
kernel_make modules_install INSTALL_MOD_PATH="$out/root" DEPMOD=true
modules=$out/root/lib/modules/$(cat "$objects/include/config/kernel.release")
rm "$modules"/{build,source}
install_headers "$modules/build"
echo "$recipe" >"$out/recipe"
