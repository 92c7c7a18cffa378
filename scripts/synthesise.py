"""Synthesises the accelerator for xc7 with Yosys, and prints what it uses.

Fails if the design has a latch, or if a buffer is not in block RAM.
"""

import argparse
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

SCRIPT = """
read_slang --threads 1 -f sources.f --top eftrain_top
synth_xilinx -family xc7 -top eftrain_top -flatten -noiopad -noclkbuf
check -assert
tee -o cells.json stat -json
"""

# What one cell of each type takes. Any other type is an error, so that none goes uncounted.
CELLS: dict[str, tuple[str, float]] = {
    **{f"LUT{inputs}": ("lut", 1) for inputs in range(1, 7)},
    **dict.fromkeys(["INV", "SRL16E", "SRLC32E"], ("lut", 1)),
    **dict.fromkeys(["RAM32X1S", "RAM64X1S"], ("lut", 1)),
    **dict.fromkeys(["RAM32X1D", "RAM64X1D", "RAM128X1S"], ("lut", 2)),
    **dict.fromkeys(["RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"], ("lut", 4)),
    **dict.fromkeys(["FDRE", "FDSE"], ("ff", 1)),
    **dict.fromkeys(["LDCE", "LDPE"], ("latches", 1)),
    **dict.fromkeys(["CARRY4", "MUXF7", "MUXF8"], ("lut", 0)),
    "DSP48E1": ("dsp", 1),
    "RAMB36E1": ("bram36", 1),
    "RAMB18E1": ("bram36", 0.5),
}
BUFFER_BANKS = 8


def resources(cells: dict[str, int]) -> dict[str, float]:
    totals = dict.fromkeys(["lut", "ff", "dsp", "bram36", "latches"], 0.0)
    for cell, count in cells.items():
        resource, each = CELLS[cell]
        totals[resource] += each * count
    return totals


def buffer_mappings(log: str) -> Counter[str]:
    return Counter(re.findall(r"mapping memory \S*u_buffers\S* via \$__XILINX_([A-Z]+)", log))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("eftrain", type=Path)
    parser.add_argument("yosys", type=Path)
    parser.add_argument("folder", type=Path, help="for the design, the log and resources.json")
    parser.add_argument("flags", nargs=argparse.REMAINDER, help="for `eftrain hardware`")
    args = parser.parse_args()

    subprocess.run([args.eftrain, "hardware", "-o", args.folder, *args.flags], check=True)
    (args.folder / "synthesise.ys").write_text(SCRIPT)
    yosys = [args.yosys.resolve(), "-q", "-l", "yosys.log", "synthesise.ys"]
    subprocess.run(yosys, cwd=args.folder, check=True)

    statistics = json.loads((args.folder / "cells.json").read_text())
    used = resources(statistics["design"]["num_cells_by_type"])
    (args.folder / "resources.json").write_text(json.dumps(used))
    banks = buffer_mappings((args.folder / "yosys.log").read_text())
    print("By Yosys, for xc7:", ", ".join(f"{name} {count:g}" for name, count in used.items()))
    print(f"{banks['BLOCKRAM']} of {BUFFER_BANKS} buffer halves are in block RAM")
    return 0 if used["latches"] == 0 and banks == {"BLOCKRAM": BUFFER_BANKS} else 1


if __name__ == "__main__":
    sys.exit(main())
