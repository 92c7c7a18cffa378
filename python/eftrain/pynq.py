"""The driver's way to the accelerator through PYNQ, which needs no kernel module."""

import fcntl
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from eftrain.errors import DeviceError, InputError

#: The cell's name in build.tcl's block design.
CELL = "accelerator"


def free_contiguous_mib() -> int:
    found = re.search(r"CmaFree: *(\d+)", Path("/proc/meminfo").read_text())
    return int(found[1]) // 1024 if found else 0


class PynqBus:
    """Loads the bitstream, and takes `memory_mib` of contiguous memory, or most of what is free.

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
            self._open(pynq, path, memory_mib or free_contiguous_mib() * 7 // 8)
        except BaseException:
            self._lock.close()
            raise

    def _open(self, pynq: Any, path: Path, memory_mib: int) -> None:
        overlay = pynq.Overlay(str(path))
        if CELL not in overlay.ip_dict:
            raise DeviceError(f"{path} is not a bitstream from eftrain's build.tcl")
        registers = overlay.ip_dict[CELL]
        self._mmio = pynq.MMIO(registers["phys_addr"], registers["addr_range"])
        try:
            self._buffer = pynq.allocate((max(memory_mib, 1) << 20,), np.uint8)
        except RuntimeError as error:
            raise DeviceError(
                f"cannot take {memory_mib} MiB of contiguous memory ({error}). Give a smaller "
                "memory_mib, or raise the kernel's cma= boot argument."
            ) from None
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
