#!/usr/bin/env bash
# A copy of the program, far from the sources, builds a tracing simulator in an awkward cache
# folder, and writes a waveform that GTKWave's converter reads.
# usage: waveform.sh EFTRAIN BOARD MODEL
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cp "$1" "$folder/eftrain"
cd "$folder"
export EFTRAIN_CACHE_DIR="$folder/it's a \$cache"

./eftrain bench "$3" --batch 1 --board "$2" --backend rtl --trace "a wave.fst" 2>first.log
grep "Building the simulator" first.log
./eftrain bench "$3" --batch 1 --board "$2" --backend rtl --trace "a wave.fst" 2>second.log
[[ ! -s second.log ]]

fst2vcd "a wave.fst" >wave.vcd
grep -m 1 m_axi_store_wvalid wave.vcd
(($(grep -c '^#' wave.vcd) > 10000))
