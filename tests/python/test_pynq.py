import os
import subprocess
import sys
import unittest
from pathlib import Path

from common import TESTS, TINY, PackageTest

from eftrain import InputError, Trainer

sys.path.append(str(TESTS / "board"))
from stand_in import Board

START = f"""
import eftrain
def open_trainer(**options):
    return eftrain.Trainer(
        "model.onnx", bitstream="eftrain.bit", board={str(TINY)!r}, train_last=2, **options
    )
def train(trainer):
    trainer.fit("data.npz", steps=2, batch=1)
    trainer.save("out.onnx")
"""


def write_handoff(cell="accelerator", mhz=100, clock="PCW_FPGA0_PERIPHERAL_FREQMHZ"):
    """With Vivado's own divisors for 100 MHz, which are for a PLL of 1,600."""
    values = {clock: mhz, "PCW_FCLK0_PERIPHERAL_DIVISOR0": 4, "PCW_FCLK0_PERIPHERAL_DIVISOR1": 4}
    lines = "".join(f'<PARAMETER NAME="{name}" VALUE="{value}"/>' for name, value in values.items())
    Path("eftrain.hwh").write_text(f'<EDKSYSTEM>{lines}<MODULE INSTANCE="{cell}"/></EDKSYSTEM>')


@unittest.skipUnless("EFTRAIN_STAND_IN" in os.environ, "the stand-in needs x86-64")
class ThroughPynq(PackageTest):
    def setUp(self):
        super().setUp()
        self.board = Board(Path("root").absolute(), TINY)
        Path("eftrain.bit").touch()
        write_handoff()

    def on_board(self, script, fault="", **settings):
        environment = {**self.board.environment(fault), **settings}
        paths = [str(TESTS / "python/mock_pynq"), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment["PYTHONPATH"] = os.pathsep.join(paths)
        command = [sys.executable, "-B", "-c", START + script]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=250)

    def test_it_writes_what_exact_writes_and_needs_its_flushes(self):
        exact = Trainer("model.onnx", backend="exact", board=TINY, train_last=2)
        exact.fit("data.npz", steps=2, batch=1)
        script = "t = open_trainer(); train(t); print(t.device.kernels)"
        run = self.on_board(script)
        self.assertEqual((run.stdout, run.stderr), ("FPGA through PYNQ\n", ""))
        self.assertEqual(Path("out.onnx").read_bytes(), self.saved(exact))
        self.assertNotEqual(self.on_board(script, "no flush").returncode, 0)

    def test_the_clock_is_the_fastest_that_the_build_allows(self):
        script = "t = open_trainer(); import pynq; print(pynq.Clocks.fclk0_mhz)"
        run = self.on_board(script)
        self.assertEqual((run.stdout, run.stderr), ("100.0\n", ""))
        # The nearest is 214 MHz.
        write_handoff(mhz=200, clock="PSU__CRL_APB__PL0_REF_CTRL__FREQMHZ")
        run = self.on_board(script, PLL_MHZ="1500")
        self.assertEqual(run.stdout, "187.5\n")
        self.assertRegex(run.stderr, r"^<string>:\d+: RunWarning: the FPGA runs at 187.5 MHz.*\n$")
        self.assertIn(
            "DeviceError: the FPGA's clock stays", self.on_board(script, PLL_MHZ="1e7").stderr
        )

    def test_it_takes_memory_that_linux_has_lent_out(self):
        run = self.on_board("print(eftrain.pynq.PynqBus('eftrain.bit').memory.size >> 20)")
        self.assertEqual((run.stdout, run.stderr), ("12\n", ""))

    def test_one_trainer_at_a_time(self):
        run = self.on_board("t = open_trainer(); t.close(); u = open_trainer(); print(2)\n"
                            "open_trainer()")  # fmt: skip
        self.assertEqual(run.stdout, "2\n")
        self.assertIn("DeviceError: the FPGA is in use", run.stderr)

    def test_faults_have_remedies(self):
        for script, fault, message in [
            ("train(open_trainer())", "hang", "DeviceError: the accelerator stopped"),
            ("open_trainer()", "old bitstream", "Build the bitstream again"),
            ("open_trainer(memory_mib=64)", "", "Give a smaller memory_mib"),
        ]:
            self.assertIn(message, self.on_board(script, fault).stderr)
        write_handoff(cell="dpu")
        self.assertIn("not a bitstream from eftrain's", self.on_board("open_trainer()").stderr)
        Path("eftrain.hwh").unlink()
        with self.assertRaisesRegex(InputError, "eftrain.hwh: no such file"):
            Trainer("model.onnx", bitstream="eftrain.bit")
