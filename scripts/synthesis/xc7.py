"""Maps a design to Xilinx 7-series cells."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import yosys

TOP = "eftrain_axi"
# Most of a large build is copies of these. Mapping each once takes a fraction of a flat run's time
# and memory, and loses only what could be optimised across their ports.
REPEATED = ("ef_array_column", "ef_transposer", "ef_float_add", "ef_vector_lane", "ef_lane_front")

# ABC would spend half of its time proving its own mapping, which changes no cell.
SCRIPT = """
scratchpad -set abc9.verify 0
read_slang --threads 1 -f sources.f --top {module}{options}
synth_xilinx -family xc7 -top {module} -flatten -noiopad -noclkbuf
check -assert
tee -q -o {name}.json stat -json
opt_clean -purge
select {module}
write_rtlil -selected {name}.il
"""


@dataclass(frozen=True)
class Mapping:
    #: RTLIL files that together hold the design.
    netlists: tuple[Path, ...]
    cells: Counter[str]
    #: Of the run that mapped the buffers.
    log: Path


def map_module(folder: Path, name: str, module: str, options: str = "") -> Mapping:
    log = yosys.run(SCRIPT.format(module=module, name=name, options=options), folder, name)
    statistics = json.loads((folder / f"{name}.json").read_text())
    cells = Counter[str](statistics["modules"][f"\\{module}"]["num_cells_by_type"])
    return Mapping((folder / f"{name}.il",), cells, log)


def map_flat(design: yosys.Design) -> Mapping:
    return map_module(design.folder, "flat", TOP)


def black_boxes(folder: Path) -> str:
    """The front end gives a black box its local constants as parameters, which Yosys refuses."""
    text = "".join(path.read_text() for name in REPEATED for path in folder.glob(f"*/{name}.sv"))
    constants = sorted(set(re.findall(r"(?:genvar|localparam) [^=]*?(\w+) =", text)))
    return (
        "".join(f" --blackboxed-module {name}" for name in REPEATED)
        + f"\nsetparam -unset {' -unset '.join(constants)} t:ef_*"
    )


def map_by_module(design: yosys.Design) -> Mapping:
    modules = {name: map_module(design.folder, name, name) for name in REPEATED}
    rest = map_module(design.folder, "rest", TOP, black_boxes(design.folder))
    netlists, cells = rest.netlists, rest.cells
    for name, module in modules.items():
        copies = cells.pop(name)
        cells.update({cell: copies * count for cell, count in module.cells.items()})
        netlists += module.netlists
    return Mapping(netlists, cells, rest.log)
