#!/usr/bin/env python3
"""A board for the `board` back end: the kernel's device files, with the Verilated RTL behind them.

As a program it runs eftrain, with its own arguments, on such a board.
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

BUFFER = "sys/class/u-dma-buf/eftrain-memory"
# Most of the pool is lent to the file cache, as it is on a board that has been up for a while.
MEMINFO = "MemAvailable:  300000 kB\nCmaTotal:  16384 kB\nCmaFree:  2048 kB"


class Board:
    def __init__(self, root, build, memory_bytes=4 << 20):
        self.root, self.build = Path(root), build
        # Part of an UltraScale+ board's memory is above 4 GiB. A Zynq-7000 has none there.
        self.address = 0x1800_0000 if str(build).startswith("pynq-") else 0x8_7000_0000
        self.clock = {}
        for name, text in {
            "sys/class/uio/uio0/name": "fabric",
            "sys/class/uio/uio4/name": "eftrain",
            "sys/class/fpga_manager/fpga0/state": "operating",
            f"{BUFFER}/phys_addr": f"0x{self.address:016x}",
            f"{BUFFER}/size": memory_bytes,
            f"{BUFFER}/sync_for_cpu": 0,
            f"{BUFFER}/sync_for_device": 0,
            "proc/meminfo": MEMINFO,
            "dev/uio4": "",
            "dev/eftrain-memory": "",
            "log": "",
        }.items():
            self.write(name, text)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(f"{text}\n")

    def set_clock(self, built_mhz, real_mhz):
        """The overlay asks for the first. The wall clock then moves only with the accelerator's
        cycles, as if they came at the second.
        """
        name = "sys/class/uio/uio4/device/of_node/assigned-clock-rates"
        self.write(name, "")
        (self.root / name).write_bytes(struct.pack(">2I", 999983, built_mhz * 10**6))
        self.clock = {"STAND_IN_CLOCK_MHZ": str(real_mhz)}

    def environment(self, fault="", healthy_runs=0):
        """The faults are "empty address", "other design", "old bitstream" and "no interrupt", and
        after `healthy_runs` programs "hang", "no flush", "no invalidate" and "no invalidate of one
        line".
        """
        return {
            **os.environ,
            **self.clock,
            "LD_PRELOAD": os.environ["EFTRAIN_STAND_IN"],
            "STAND_IN_ROOT": str(self.root),
            "STAND_IN_BOARD": str(self.build),
            "STAND_IN_ADDRESS": str(self.address),
            "STAND_IN_FAULT": fault,
            "STAND_IN_HEALTHY_RUNS": str(healthy_runs),
        }

    def events(self):
        """Each "reset", "start", "flush OFFSET BYTES" and "invalidate OFFSET BYTES", as words."""
        return [line.split() for line in (self.root / "log").read_text().splitlines() if line]


def main(args):
    with tempfile.TemporaryDirectory() as root:
        board = Board(root, args[args.index("--board") + 1], 64 << 20)
        subprocess.run([os.environ["EFTRAIN"], *args], env=board.environment(), check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
