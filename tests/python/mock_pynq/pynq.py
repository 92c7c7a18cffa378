"""The part of PYNQ 3.1's API that eftrain uses, over the device files of tests/board's stand-in.

It is stricter than PYNQ in one way: memory is always behind the stand-in's cache.
"""

import mmap
import os
from pathlib import Path

import numpy as np

REGISTERS = 0xA0010000
SYNC = "/sys/class/u-dma-buf/eftrain-memory/sync_for_"


def mapped(path, size):
    with open(path, "r+b") as file:
        file.truncate(size)
        return mmap.mmap(file.fileno(), size)


class Overlay:
    def __init__(self, bitfile_name):
        assert type(bitfile_name) is str
        cell = Path(bitfile_name).with_suffix(".hwh").read_text()
        self.ip_dict = {cell: {"phys_addr": REGISTERS, "addr_range": 4096}}


class MMIO:
    def __init__(self, base_addr, length=4):
        assert base_addr == REGISTERS
        self.array = np.frombuffer(mapped("/dev/uio4", length), np.uint32)

    def read(self, offset=0):
        return int(self.array[offset >> 2])

    def write(self, offset, data):
        if type(data) is not int:
            raise ValueError("Data type must be int or bytes.")
        self.array[offset >> 2] = np.uint32(data)


class PynqBuffer(np.ndarray):
    def __array_finalize__(self, whole):
        self.offset = self.ctypes.data - whole.ctypes.data + getattr(whole, "offset", 0)
        self.device_address = int(os.environ["STAND_IN_ADDRESS"]) + self.offset

    def sync(self, side, direction):
        Path(SYNC + side).write_text(hex(self.offset << 32 | self.nbytes | direction << 2 | 1))

    def flush(self):
        self.sync("device", 1)

    def invalidate(self):
        self.sync("cpu", 2)


def allocate(shape, dtype="u4"):
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if size > 20 << 20:
        raise RuntimeError("BO allocation failed")
    return np.frombuffer(mapped("/dev/eftrain-memory", size), dtype).view(PynqBuffer)
