"""The driver's way to the accelerator through PYNQ, which needs no kernel module."""

import fcntl
import os
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from eftrain.errors import DeviceError, InputError, RunWarning

#: The cell's name in build.tcl's block design.
CELL = "accelerator"
#: Where a .hwh has the design's clock, on Zynq-7000 and on UltraScale+.
_CLOCK = re.compile(
    rb'NAME="(?:PCW_FPGA0_PERIPHERAL_|PSU__CRL_APB__PL0_REF_CTRL__)FREQMHZ" VALUE="([1-9]\d*)'
)


def free_contiguous_mib() -> int:
    """The most that could be had. Other drivers may hold some of it.

    CmaFree says less, since Linux lends the pool to programs and moves them out on demand.
    """
    lines = re.findall(r"(\w+): *(\d+) kB", Path("/proc/meminfo").read_text())
    mib = Counter({name: int(kib) >> 10 for name, kib in lines})
    return max(mib["CmaFree"], min(mib["CmaTotal"], mib["MemAvailable"]))


def _set_clock(clocks: Any, built_mhz: int) -> None:
    """To the board's fastest that is not above the design's. PYNQ would take the nearest."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for percent in range(100, 49, -1):
            clocks.fclk0_mhz = built_mhz * percent / 100
            if clocks.fclk0_mhz <= built_mhz * 1.001:
                break
        else:
            raise DeviceError(
                f"the FPGA's clock stays at {clocks.fclk0_mhz:g} MHz, and the bitstream is built "
                f"for {built_mhz}. Restart the board, or build the bitstream for that clock."
            )
    if clocks.fclk0_mhz < built_mhz * 0.99:
        warnings.warn(
            f"the FPGA runs at {clocks.fclk0_mhz:.1f} MHz, as the board's PLL makes nothing nearer "
            f"below the {built_mhz} that the bitstream is built for",
            RunWarning,
            stacklevel=5,
        )


def _allocate(pynq: Any, memory_mib: int | None) -> Any:
    # Only by asking can we learn how much other drivers hold.
    mib = memory_mib or max(free_contiguous_mib() * 7 // 8, 1)
    while True:
        try:
            return pynq.allocate((mib << 20,), np.uint8)
        except RuntimeError as error:
            if memory_mib or mib == 1:
                raise DeviceError(
                    f"cannot take {mib} MiB of contiguous memory ({error}); at most "
                    f"{free_contiguous_mib()} can be had. Give a smaller memory_mib, or raise the "
                    "kernel's cma= boot argument."
                ) from None
        mib = mib * 7 // 8


class PynqBus:
    """Loads the bitstream, sets its clock, and takes `memory_mib` of contiguous memory, or most.

    The memory is not cacheable, since PYNQ would sync the whole of it for each small exchange.
    """

    def __init__(self, bitstream: str | os.PathLike[str], memory_mib: int | None = None) -> None:
        path = Path(bitstream).absolute()
        for file in (path, path.with_suffix(".hwh")):
            if not file.is_file():
                raise InputError(f"{file}: no such file. build.tcl writes the .bit and its .hwh")
        if memory_mib is not None and memory_mib < 1:
            raise InputError(f"memory_mib is {memory_mib}; it must be at least 1")
        try:
            import pynq  # type: ignore[import-not-found]
        except ImportError as error:
            raise DeviceError(f"a bitstream is loaded through PYNQ: {error}") from None

        # Before the FPGA is loaded, which would end another trainer's run. Anyone may open this.
        self._lock = open("/sys/class/fpga_manager/fpga0/state", "rb")
        try:
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise DeviceError("the FPGA is in use; close() the other Trainer first") from None
            self._open(pynq, path, memory_mib)
        except BaseException:
            self._lock.close()
            raise

    def _open(self, pynq: Any, path: Path, memory_mib: int | None) -> None:
        overlay = pynq.Overlay(str(path))
        clock = _CLOCK.search(path.with_suffix(".hwh").read_bytes())
        if CELL not in overlay.ip_dict or not clock:
            raise DeviceError(f"{path} is not a bitstream from eftrain's build.tcl")
        self.clock_mhz = int(clock[1])
        _set_clock(pynq.Clocks, self.clock_mhz)
        registers = overlay.ip_dict[CELL]
        self._mmio = pynq.MMIO(registers["phys_addr"], registers["addr_range"])
        self._buffer = _allocate(pynq, memory_mib)
        self.memory = self._buffer.view(np.ndarray)
        self.device_address = int(self._buffer.device_address)

    def read(self, offset: int) -> int:
        return int(self._mmio.read(offset))

    def write(self, offset: int, value: int) -> None:
        self._mmio.write(offset, value)

    def flush(self, offset: int, size: int) -> None:
        self._buffer[offset : offset + size].flush()

    def invalidate(self, offset: int, size: int) -> None:
        self._buffer[offset : offset + size].invalidate()

    def close(self) -> None:
        """Lets another trainer in. PYNQ frees the memory once nothing refers to it."""
        self._lock.close()
