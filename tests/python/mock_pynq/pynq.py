"""The part of PYNQ 3.1's API that eftrain uses, over the device files of tests/board's stand-in.

It is stricter than PYNQ in one way: memory is always behind the stand-in's cache. The board's PLL
runs at $PLL_MHZ, and other drivers hold all but 12 MiB of its contiguous memory.
"""

import mmap
import os
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

REGISTERS = 0xA0010000
BUFFER = "/sys/class/u-dma-buf/eftrain-memory/"


def mapped(path, size):
    with open(path, "r+b") as file:
        file.truncate(size)
        return mmap.mmap(file.fileno(), size)


class Divider:
    """Two 6-bit divisors behind a PLL that the boot loader has set."""

    PRODUCTS = sorted({first * second for first in range(1, 64) for second in range(1, 64)})
    pll_mhz = float(os.environ.get("PLL_MHZ", 1000))
    product = 10

    @property
    def fclk0_mhz(self):
        return round(self.pll_mhz / self.product, 6)

    @fclk0_mhz.setter
    def fclk0_mhz(self, mhz):
        self.product = min(self.PRODUCTS, key=lambda product: abs(product - self.pll_mhz / mhz))
        if abs(self.fclk0_mhz - mhz) > mhz / 100:
            warnings.warn("that frequency cannot be made", stacklevel=1)


Clocks = Divider()


class Overlay:
    def __init__(self, bitfile_name):
        assert type(bitfile_name) is str
        design = ElementTree.parse(Path(bitfile_name).with_suffix(".hwh"))
        self.ip_dict = {
            module.get("INSTANCE"): {"phys_addr": REGISTERS, "addr_range": 4096}
            for module in design.iter("MODULE")
        }
        # The divisors are copied as they are, whichever PLL they were chosen for.
        values = {each.get("NAME"): each.get("VALUE") for each in design.iter("PARAMETER")}
        first, second = (
            int(value) for name, value in values.items() if name[:-1].endswith("DIVISOR")
        )
        Clocks.product = first * second


class MMIO:
    def __init__(self, base_addr, length=4):
        assert base_addr == REGISTERS
        self.array = np.frombuffer(mapped("/dev/uio4", length), np.uint32)

    def index(self, offset):
        if offset < 0 or offset % 4:
            raise MemoryError("an offset must be a multiple of 4")
        return offset >> 2

    def read(self, offset=0):
        return int(self.array[self.index(offset)])

    def write(self, offset, data):
        if type(data) is not int:
            raise ValueError("Data type must be int or bytes.")
        self.array[self.index(offset)] = np.uint32(data)


class PynqBuffer(np.ndarray):
    def __array_finalize__(self, whole):
        self.offset = self.ctypes.data - whole.ctypes.data + getattr(whole, "offset", 0)
        self.device_address = int(os.environ["STAND_IN_ADDRESS"]) + self.offset

    def sync(self, side, direction):
        command = self.offset << 32 | self.nbytes | direction << 2 | 1
        Path(f"{BUFFER}sync_for_{side}").write_text(hex(command))

    def flush(self):
        self.sync("device", 1)

    def invalidate(self):
        self.sync("cpu", 2)


def allocate(shape, dtype="u4"):
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if size > 12 << 20:
        raise RuntimeError("BO allocation failed")
    Path(os.environ["STAND_IN_ROOT"] + BUFFER + "size").write_text(str(size))
    return np.frombuffer(mapped("/dev/eftrain-memory", size), dtype).view(PynqBuffer)
