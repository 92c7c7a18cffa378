#!/bin/sh
# On the board, as root. Installs what is missing, loads the bitstream, and hands the accelerator to
# the account that ran sudo. With "unload", frees the FPGA and the memory for another design.
set -eu
cd "$(dirname "$0")"

overlay=/sys/kernel/config/device-tree/overlays/eftrain
buffer=/sys/class/u-dma-buf/@BUFFER@
device=@REGISTERS@.@UIO@
manager=/sys/class/fpga_manager/fpga0
board_mib=$((@MEMORY_BYTES@ >> 20))
modules=/lib/modules/$(uname -r)
# Version 5.5.0.
module_source=https://github.com/ikwzm/udmabuf.git
module_commit=15bcde3cb960321e99983e227aeacc5807888333

fail() {
  echo "error: $*" >&2
  exit 1
}

uio_file() {
  for entry in /sys/bus/platform/devices/"$device"/uio/uio*; do
    if [ -e "$entry" ]; then echo "/dev/${entry##*/}"; fi
  done
}

unload() {
  [ -d $overlay ] || return 0
  uio=$(uio_file)
  [ -z "$uio" ] || flock --nonblock "$uio" true || fail "a run is using the accelerator"
  rmdir $overlay
}

give_up() {
  unload
  fail "$@"
}

# A new image's package lists are empty, or old.
apt_install() {
  apt-get update -qq || true
  apt-get install -y "$@" || fail "apt-get cannot install $*. Is the board on the internet?"
}

install_missing() {
  missing=
  for name in "$@"; do
    dpkg-query --status "$name" 2>/dev/null | grep -q 'ok installed' || missing="$missing $name"
  done
  # shellcheck disable=SC2086  # It is a list of words.
  [ -z "$missing" ] || apt_install $missing
}

install_package() {
  for package in ./eftrain_*_"$(dpkg --print-architecture)".deb; do
    if [ -e "$package" ] && ! cmp -s "$package" installed.copy; then
      apt_install --reinstall "$package"
      cp "$package" installed.copy
    fi
  done
  command -v dtc >/dev/null || apt_install device-tree-compiler
}

# PYNQ has the kernel's headers, but only the sources of the programs that build a module.
prepare_headers() {
  [ -d "$modules/build" ] || apt_install "linux-headers-$(uname -r)"
  [ ! -x "$modules/build/scripts/mod/modpost" ] || return 0
  install_missing bc bison flex libssl-dev
  echo "Preparing the kernel's headers. This takes a few minutes, once."
  # Another compiler than the kernel's can raise new questions. They get their default answers.
  make -C "$modules/build" scripts prepare </dev/null ||
    fail "the kernel's headers in $modules/build cannot be prepared; make says why, above"
}

install_module() {
  modprobe u-dma-buf 2>/dev/null && return
  install_missing gcc git make
  prepare_headers
  echo "Building the u-dma-buf kernel module from $module_source"
  git clone --quiet $module_source "$scratch/module" ||
    fail "cannot fetch $module_source. Is the board on the internet?"
  git -C "$scratch/module" checkout --quiet $module_commit
  (cd "$scratch/module" && make)
  install -D "$scratch/module/u-dma-buf.ko" "$modules/extra/u-dma-buf.ko"
  depmod
  modprobe u-dma-buf
}

apply_overlay() {
  sed "s/^\([[:space:]]*size = \).*/\1<$(($1 << 20))>;/" eftrain.dtso |
    dtc -q -@ -I dts -O dtb -o "$scratch/eftrain.dtbo"
  mkdir $overlay
  cat "$scratch/eftrain.dtbo" >$overlay/dtbo || true
  # Neither the write nor the overlay's status can be trusted to tell of a refusal.
  [ -d /sys/bus/platform/devices/$device ] ||
    give_up "the kernel refused the overlay; dmesg says why. Another overlay may hold the FPGA."
}

prepare_fpga() {
  cp eftrain.bin /lib/firmware/eftrain.bin
  # A Kria boots with a design of its own.
  if command -v xmutil >/dev/null; then xmutil unloadapp >/dev/null 2>&1 || true; fi
  [ -d "${overlay%/*}" ] || mount -t configfs configfs /sys/kernel/config
  # AMD's kernels keep the last user's flags, which may say that a bitstream is partial.
  if [ -e $manager/flags ]; then echo 0 >$manager/flags; fi
}

# CmaFree says little, since the kernel moves cached files out of the pool to make room. So this
# asks for most of the pool, and then for less until it is given.
load_with_most_memory() {
  pool_kib=$(sed -n 's/^CmaTotal: *\([0-9]*\).*/\1/p' /proc/meminfo)
  pool_mib=$((${pool_kib:-0} >> 10))
  left_for_drivers=$((pool_mib < 512 ? pool_mib / 8 : 64))
  mib=$((pool_mib - left_for_drivers))
  [ $mib -le $board_mib ] || mib=$board_mib
  while [ $mib -gt 0 ]; do
    apply_overlay $mib
    [ ! -d $buffer ] || break
    unload
    mib=$((mib * 7 / 8))
  done
  advice="The kernel's pool is $pool_mib MiB: raise it with cma= among the boot arguments."
  [ $mib -gt 0 ] || fail "no contiguous memory can be had. $advice"
  [ $mib = $board_mib ] || echo "Reserved $mib MiB of the $board_mib that are wanted. $advice"
}

# By name, so that no boot argument is needed.
bind_uio() {
  [ -z "$(uio_file)" ] || return 0
  modprobe uio_pdrv_genirq 2>/dev/null || true
  echo uio_pdrv_genirq >/sys/bus/platform/devices/$device/driver_override
  echo $device >/sys/bus/platform/drivers_probe
  [ -n "$(uio_file)" ] || give_up "the kernel has no uio_pdrv_genirq driver"
}

# The kernel sets the clock as it binds the driver, as near as its dividers allow, and says nothing.
check_clock() {
  for clock in fclk0 pl0_ref; do
    hertz=$(cat /sys/kernel/debug/clk/$clock/clk_rate 2>/dev/null) || continue
    mhz=$(((hertz + 500000) / 1000000))
    [ $mhz -le @CLOCK_MHZ@ ] ||
      give_up "the FPGA's clock is $mhz MHz, and the bitstream is good for @CLOCK_MHZ@." \
        "Build it for $mhz MHz, or for a lower rate that this board can make."
    [ $mhz = @CLOCK_MHZ@ ] || echo "The FPGA's clock is $mhz MHz, and not @CLOCK_MHZ@."
  done
}

case ${1:-} in
  "" | unload) ;;
  *) fail "usage: load.sh [unload]" ;;
esac
[ "$(id -u)" = 0 ] || fail "run this with sudo"
if [ "${1:-}" = unload ]; then
  unload
  exit
fi
[ -f eftrain.bin ] || fail "there is no eftrain.bin here. README.md says how to build it."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unload
install_package
install_module
prepare_fpga
load_with_most_memory
bind_uio
check_clock
udevadm settle 2>/dev/null || true
chown "${SUDO_USER:-root}" "$(uio_file)" /dev/@BUFFER@ $buffer/sync_for_cpu $buffer/sync_for_device
if command -v eftrain >/dev/null; then eftrain doctor; fi
