"""load.sh, the overlay and the `board` back end, under a real Linux. See docs/kernel-test.md."""

import hashlib
import json
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

from guest import BUILD, Guest

HERE = Path(__file__).resolve().parent
PARITY = HERE.parent / "parity"
BOARD = "pynq-z2"
SMALLEST = "paper-batch-one"
CASES = os.environ.get("CASES") or "more-ecg-1d more-momentum-decay more-untrained-bn"

# As sudo would run it from this account.
LOAD = "SUDO_USER=xilinx /eftrain/load.sh"
AS_USER = "setpriv --reuid 1000 --regid 1000 --clear-groups"
OVERLAY = "/sys/kernel/config/device-tree/overlays/eftrain"
FCLK0_CONTROL = 0xF800_0170

guest = first_load = None


def setUpModule():
    global guest, first_load
    subprocess.run([HERE / "build_card.sh", BOARD], check=True)
    guest = Guest(BOARD)
    unittest.addModuleCleanup(guest.close)
    first_load = guest.run(LOAD)
    if first_load.status != 0:
        raise AssertionError(f"load.sh fails on a new card:\n{first_load.output}")


def training(parity, case):
    flags = json.loads((PARITY / case / "case.json").read_text())["flags"]
    return ["train", f"{parity}/{case}/model.onnx", "--data", f"{parity}/{case}/data.npz", *flags]


def on_board(case):
    command = ["eftrain", *training("/srv/parity", case), "--backend", "board"]
    return f"{AS_USER} {shlex.join(command)} -o /tmp/out.onnx"


class KernelTest(unittest.TestCase):
    def succeeds(self, command):
        result = guest.run(command)
        self.assertEqual(result.status, 0, result.output)
        return result

    def fails(self, command, *parts):
        result = guest.run(command)
        self.assertEqual(result.status, 1, result.output)
        for part in parts:
            self.assertIn(part, result.output)

    def afterwards(self, command):
        self.addCleanup(self.succeeds, command)

    def load(self):
        """Without its last step, the doctor, which takes most of its time."""
        self.succeeds("mkdir -p /tmp/quiet && ln -sf /bin/true /tmp/quiet/eftrain")
        return self.succeeds(f"PATH=/tmp/quiet:$PATH {LOAD}")

    def change(self, file, script):
        """Edits a file of the kit, for this test."""
        self.succeeds(f"sed -i.kept {shlex.quote(script)} /eftrain/{file}")
        self.afterwards(f"mv /eftrain/{file}.kept /eftrain/{file}")

    def meminfo_mib(self, name):
        return int(self.succeeds(f"grep {name}: /proc/meminfo").output.split()[1]) >> 10

    def reserved_mib(self):
        return int(self.succeeds("cat /sys/class/u-dma-buf/eftrain-memory/size").output) >> 20

    def is_unloaded(self):
        self.succeeds(f"! [ -e {OVERLAY} ] && ! [ -e /dev/eftrain-memory ]")
        self.fails("eftrain doctor", "no UIO device is named 'eftrain'")

    def wrote_what_exact_does(self, case):
        with tempfile.TemporaryDirectory() as scratch:
            wanted = Path(scratch) / "out.onnx"
            flags = ["--backend", "exact", "--board", BOARD, "-o", wanted]
            command = [BUILD / "eftrain", *training(PARITY, case), *flags]
            subprocess.run(command, check=True, capture_output=True)
            digest = hashlib.sha256(wanted.read_bytes()).hexdigest()
        written = self.succeeds("sha256sum /tmp/out.onnx && rm /tmp/out.onnx")
        self.assertEqual(written.output.split()[0], digest)


class FirstLoad(KernelTest):
    def test_it_installs_the_package_and_the_module(self):
        self.assertIn("install ok installed", self.succeeds("dpkg --status eftrain").output)
        self.assertIn("/extra/u-dma-buf.ko", self.succeeds("modinfo -n u-dma-buf").output)

    def test_the_doctor_trains_at_the_bitstreams_clock(self):
        self.assertIn("bit for bit", first_load.output)
        self.assertRegex(first_load.output, r"ok +clock: (9[7-9]|100)\.\d MHz")
        self.assertEqual(set(first_load.events), {"configured", "started at 100 MHz"})


class Training(KernelTest):
    def setUp(self):
        self.load()

    def interrupts(self):
        return int(self.succeeds("grep eftrain /proc/interrupts").output.split()[1])

    def test_parity_cases_equal_exact(self):
        for case in CASES.split():
            with self.subTest(case):
                before = self.interrupts()
                programs = len(self.succeeds(on_board(case)).events)
                self.wrote_what_exact_does(case)
                self.assertGreater(programs, 0)
                self.assertEqual(self.interrupts() - before, programs)

    def test_a_run_keeps_out_another_and_load_sh(self):
        self.succeeds(
            f"({on_board(SMALLEST)} >/tmp/first 2>&1 & echo $! >/tmp/pid; "
            "until read -r _ </proc/locks; do :; done; kill -STOP $!)"
        )
        self.fails(on_board(SMALLEST), "the accelerator is in use")
        for command in (LOAD, f"{LOAD} unload"):
            self.fails(command, "a run is using the accelerator")
        self.succeeds("pid=$(cat /tmp/pid); kill -CONT $pid; tail --pid $pid -s 0.1 -f /dev/null")
        self.wrote_what_exact_does(SMALLEST)

    def test_another_account_is_refused(self):
        self.fails(f"{AS_USER.replace('1000', '1001')} eftrain doctor", "no permission")


class Loading(KernelTest):
    def test_unloading_and_loading_again(self):
        self.load()
        free, reserved = self.meminfo_mib("CmaFree"), self.reserved_mib()
        self.succeeds(f"{LOAD} unload")
        self.assertGreaterEqual(self.meminfo_mib("CmaFree"), max(free, reserved))
        self.is_unloaded()
        self.succeeds(f"{LOAD} unload")
        self.assertNotRegex(self.load().output, "Reading package lists|Building")
        self.succeeds(on_board(SMALLEST))
        self.wrote_what_exact_does(SMALLEST)

    def test_a_driver_that_binds_by_itself_as_on_pynq(self):
        self.succeeds(f"{LOAD} unload && modprobe -r uio_pdrv_genirq")
        self.afterwards(f"{LOAD} unload && modprobe -r uio_pdrv_genirq")
        self.succeeds("modprobe uio_pdrv_genirq of_id=generic-uio")
        self.load()
        self.assertIn("FPGA at /dev/uio1", self.succeeds(f"{on_board(SMALLEST)} --json").output)
        self.wrote_what_exact_does(SMALLEST)

    def test_the_last_users_flags_do_not_count(self):
        self.succeeds("echo 1 >/sys/class/fpga_manager/fpga0/flags")
        self.assertEqual(self.load().events, ["configured"])

    def test_a_bitstream_that_the_kernel_refuses(self):
        self.change("eftrain.bin", "s/U/V/")
        self.fails(LOAD, "the kernel refused the overlay")
        self.is_unloaded()


class Clock(KernelTest):
    def test_dividers_that_pynq_has_changed(self):
        self.load()
        wanted = self.succeeds(f"busybox devmem {FCLK0_CONTROL}").output
        self.succeeds(f"busybox devmem {FCLK0_CONTROL} 32 {2 << 20 | 3 << 8}")
        self.load()
        self.assertEqual(self.succeeds(f"busybox devmem {FCLK0_CONTROL}").output, wanted)

    def test_a_clock_that_comes_out_too_fast_is_refused(self):
        self.change("eftrain.dtso", "s/(100 /(130 /")
        self.fails(LOAD, "clock is 130 MHz", "good for 100")
        self.is_unloaded()

    def test_a_clock_that_comes_out_slower_is_told(self):
        self.change("eftrain.dtso", "s/(100 /(65 /")
        self.assertIn("clock is 65 MHz", self.load().output)


class Memory(KernelTest):
    def setUp(self):
        self.succeeds(f"{LOAD} unload")

    def test_cached_files_make_way(self):
        self.afterwards("rm /tmp/large")
        self.succeeds("truncate -s 600M /tmp/large && cat /tmp/large >/dev/null")
        self.assertLess(self.meminfo_mib("CmaFree"), 32)
        self.assertRegex(self.load().output, "Reserved 112 MiB of the 128.*cma=")
        self.assertEqual(self.reserved_mib(), 112)

    def test_another_boot_with_a_larger_pool(self):
        self.addCleanup(guest.reboot)
        guest.reboot("cma=256M")
        self.assertEqual(self.load().output, "")
        self.assertEqual(self.reserved_mib(), 128)

    def test_another_driver_holds_part(self):
        self.succeeds(f"modprobe -r u-dma-buf && modprobe u-dma-buf udmabuf0={48 << 20}")
        self.afterwards(f"{LOAD} unload && modprobe -r u-dma-buf")
        self.load()
        self.assertIn(self.reserved_mib(), range(64, 128 - 48))
