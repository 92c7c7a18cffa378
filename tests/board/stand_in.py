#!/usr/bin/env python3
"""A board for the `board` back end: the kernel's device files, with the Verilated RTL behind them.

As a program it runs eftrain, with its own arguments, on such a board.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

BUFFER = "sys/class/u-dma-buf/eftrain-memory"
# Above 4 GiB, where part of an UltraScale+ board's memory is.
ADDRESS = 0x8_7000_0000


class Board:
    def __init__(self, root, build, memory_bytes=4 << 20):
        self.root, self.build = Path(root), build
        for name, text in {
            "sys/class/uio/uio0/name": "fabric",
            "sys/class/uio/uio4/name": "eftrain",
            "sys/class/fpga_manager/fpga0/state": "operating",
            f"{BUFFER}/phys_addr": f"0x{ADDRESS:016x}",
            f"{BUFFER}/size": memory_bytes,
            f"{BUFFER}/sync_for_cpu": 0,
            f"{BUFFER}/sync_for_device": 0,
            "proc/meminfo": "MemTotal:  505000 kB\nCmaTotal:  131072 kB\nCmaFree:   20480 kB",
            "dev/uio4": "",
            "dev/eftrain-memory": "",
            "log": "",
        }.items():
            self.write(name, text)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(f"{text}\n")

    def environment(self, fault="", healthy_runs=0):
        """The faults are "empty address", "other design", "old bitstream" and "no interrupt", and
        after `healthy_runs` programs "hang", "no flush", "no invalidate" and "no invalidate of one
        line".
        """
        return {
            **os.environ,
            "LD_PRELOAD": os.environ["EFTRAIN_STAND_IN"],
            "STAND_IN_ROOT": str(self.root),
            "STAND_IN_BOARD": str(self.build),
            "STAND_IN_ADDRESS": str(ADDRESS),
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
