"""A Zynq-7000 under QEMU, with the Verilated accelerator in its FPGA."""

import os
import re
import select
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
FOLDER = BUILD / "kernel"
DRAM_MIB = 512
BOOT_ARGUMENTS = "console=ttyPS0 root=/dev/mmcblk0 rw rootwait init=/init panic=-1"
# For a loaded machine. The first load.sh compiles under emulation.
PATIENCE_SECONDS = 3600
END = re.compile(rb"\n\[exit status (\d+)\]\n")


@dataclass
class Result:
    status: int
    output: str
    # What the FPGA saw meanwhile: "configured", and "started at N MHz".
    events: list[str]


def qemu_command(dram, boot_arguments):
    return [
        "qemu-system-arm",
        *("-machine", "xilinx-zynq-a9,memory-backend=dram", "-m", f"{DRAM_MIB}M"),
        *("-object", f"memory-backend-file,id=dram,size={DRAM_MIB}M,mem-path={dram},share=on"),
        *("-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"),
        # Time is counted in instructions, 2 ns each, so it stands still during simulation.
        *("-icount", "shift=1,sleep=off"),
        *("-chardev", "file,id=console,path=console.log,append=on"),
        *("-chardev", "stdio,id=shell,logfile=shell.log,logappend=on"),
        *("-serial", "chardev:console", "-serial", "chardev:shell"),
        *("-drive", "if=sd,format=raw,cache=unsafe,file=card.img"),
        *("-kernel", "linux/zImage", "-dtb", "linux/board.dtb"),
        *("-append", f"{BOOT_ARGUMENTS} {boot_arguments}"),
    ]


class Guest:
    def __init__(self, board):
        self.board = board
        for log in FOLDER.glob("*.log"):
            log.unlink()
        self.boot("")

    def reboot(self, arguments=""):
        self.run("mount -o remount,ro /")
        self.close()
        self.boot(arguments)

    def boot(self, arguments):
        memory = os.memfd_create("dram")
        dram = f"/proc/self/fd/{memory}"
        with (FOLDER / "qemu.log").open("w") as log:
            self.qemu = subprocess.Popen(
                qemu_command(dram, arguments),
                cwd=FOLDER,
                env={
                    **os.environ,
                    # LD_PRELOAD cannot take a path with a space in it.
                    "LD_PRELOAD": "../tests/kernel/libzynq_fpga.so",
                    "EFTRAIN_CACHE_DIR": str(BUILD / "simulators"),
                    "FPGA_BOARD": self.board,
                    "FPGA_DRAM": dram,
                },
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                pass_fds=[memory],
                bufsize=0,
            )
        os.close(memory)
        self.log = (FOLDER / "qemu.log").open()
        try:
            self.wait_for_result()
            # make needs a clock that is later than the card's files.
            self.run(f"date -s @{int(time.time())}")
        except BaseException:
            self.close()
            raise

    def close(self):
        self.qemu.kill()
        self.qemu.communicate()
        self.log.close()

    def run(self, command):
        """One line for the shell, as root."""
        self.qemu.send_signal(signal.SIGCONT)
        self.qemu.stdin.write(f"{command}\n".encode())
        return self.wait_for_result()

    def wait_for_result(self):
        output = b""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (end := END.search(output)):
            left = max(deadline - time.monotonic(), 0)
            ready, _, _ = select.select([self.qemu.stdout], [], [], left)
            more = self.qemu.stdout.read(1 << 16) if ready else b""
            if not more:
                raise RuntimeError(
                    f"The guest has stopped; see {FOLDER}/console.log.\n"
                    f"{output.decode(errors='replace')}\n{self.log.read()}"
                )
            output += more
        # An idle guest would race through time, with a whole core.
        self.qemu.send_signal(signal.SIGSTOP)
        events = re.findall(r"^fpga: (.*)", self.log.read(), re.MULTILINE)
        return Result(int(end[1]), output[: end.start()].decode(errors="replace"), events)
