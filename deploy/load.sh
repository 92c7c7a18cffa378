#!/bin/sh
# On the board, as root. Installs what is missing, loads the bitstream, and hands the accelerator to
# the account that ran sudo. With "unload", frees the FPGA and the memory for another design.
set -eu
cd "$(dirname "$0")"

overlay=/sys/kernel/config/device-tree/overlays/eftrain
buffer=/sys/class/u-dma-buf/@BUFFER@
device=@REGISTERS@.@UIO@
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

# A new image's package lists are empty, or old.
apt_install() {
  apt-get update -qq || true
  apt-get install -y "$@"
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

install_module() {
  modprobe u-dma-buf 2>/dev/null && return
  modules=/lib/modules/$(uname -r)
  [ -d "$modules/build" ] || apt_install "linux-headers-$(uname -r)"
  echo "Building the u-dma-buf kernel module from $module_source"
  git clone --quiet $module_source "$scratch/module"
  git -C "$scratch/module" checkout --quiet $module_commit
  (cd "$scratch/module" && make)
  install -D "$scratch/module/u-dma-buf.ko" "$modules/extra/u-dma-buf.ko"
  depmod
  modprobe u-dma-buf
}

# The board file's size, or seven eighths of the free contiguous memory if that is less.
memory_bytes() {
  free_kib=$(sed -n 's/^CmaFree: *\([0-9]*\).*/\1/p' /proc/meminfo)
  mib=$((${free_kib:-0} * 7 / 8 / 1024))
  [ $mib -gt 0 ] || fail "no contiguous memory is free. Add cma=256M to the kernel's arguments."
  echo $((mib << 20 < @MEMORY_BYTES@ ? mib << 20 : @MEMORY_BYTES@))
}

apply_overlay() {
  bytes=$(memory_bytes)
  sed "s/^\([[:space:]]*size = \).*/\1<$bytes>;/" eftrain.dtso |
    dtc -q -@ -I dts -O dtb -o "$scratch/eftrain.dtbo"
  cp eftrain.bin /lib/firmware/eftrain.bin
  # A Kria boots with a design of its own.
  if command -v xmutil >/dev/null; then xmutil unloadapp >/dev/null 2>&1 || true; fi
  [ -d "${overlay%/*}" ] || mount -t configfs configfs /sys/kernel/config
  mkdir $overlay
  cat "$scratch/eftrain.dtbo" >$overlay/dtbo || true
  if [ "$(cat $overlay/status)" != applied ]; then
    rmdir $overlay
    fail "the kernel refused the overlay; dmesg says why. Another overlay may hold the FPGA."
  fi
}

# By name, so that no boot argument is needed.
bind_uio() {
  [ -z "$(uio_file)" ] || return 0
  modprobe uio_pdrv_genirq 2>/dev/null || true
  echo uio_pdrv_genirq >/sys/bus/platform/devices/$device/driver_override
  echo $device >/sys/bus/platform/drivers_probe
  [ -n "$(uio_file)" ] || fail "the kernel has no uio_pdrv_genirq driver"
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
apply_overlay
bind_uio
[ -d $buffer ] || fail "the kernel could not reserve the memory; dmesg says why"
udevadm settle || true
chown "${SUDO_USER:-root}" "$(uio_file)" /dev/@BUFFER@ $buffer/sync_for_cpu $buffer/sync_for_device
if command -v eftrain >/dev/null; then eftrain doctor; fi
