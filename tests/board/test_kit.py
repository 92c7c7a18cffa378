"""What `eftrain hardware` writes, as far as it can be tried without Vivado or a board."""

import json
import math
import re
import subprocess
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from harness import ProgramTest

BOARDS = {
    path.stem: json.loads(path.read_text())
    for path in (Path(__file__).parents[2] / "boards").glob("*.json")
}
STREAMS = ("input", "weight", "side", "store")
# As the boot loaders set them.
PLL_MHZ = {"pynq-z1": 1000, "pynq-z2": 1000, "kv260": 1000, "ultra96": 1500, "zcu102": 1500}

# Of each kind of block as the script sets it up, the pins that must be connected.
PINS = {
    "processing_system7": "FCLK_CLK0 FCLK_RESET0_N IRQ_F2P M_AXI_GP0 M_AXI_GP0_ACLK "
    + " ".join(f"S_AXI_HP{n} S_AXI_HP{n}_ACLK" for n in range(4)),
    "zynq_ultra_ps_e": "pl_clk0 pl_resetn0 pl_ps_irq0 M_AXI_HPM0_FPD maxihpm0_fpd_aclk "
    + " ".join(f"S_AXI_HP{n}_FPD saxihp{n}_fpd_aclk" for n in range(4)),
    "proc_sys_reset": "slowest_sync_clk ext_reset_in peripheral_aresetn",
    "axi_interconnect": "ACLK ARESETN S00_AXI S00_ACLK S00_ARESETN M00_AXI M00_ACLK M00_ARESETN",
    "xlconcat": "In0 In1 dout",
    "xlconstant": "dout",
}

# The labels that the overlay needs of a board's own device tree.
BASE_TREE = """/dts-v1/; / {{
  #address-cells = <{cells}>; #size-cells = <{cells}>;
  fpga_full: region {{}};
  clkc: zynqmp_clk: clocks {{ #clock-cells = <1>; }};
  zynqmp_reset: resets {{ #reset-cells = <1>; }};
  intc: gic: interrupts {{ interrupt-controller; #interrupt-cells = <3>; #address-cells = <0>; }};
  amba: axi {{ #address-cells = <{cells}>; #size-cells = <{cells}>; ranges; }};
}};"""


def tool(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def top_level(kit):
    """The Verilog top's single pins and its AXI interfaces."""
    ports = re.findall(
        r'X_INTERFACE_INFO = "xilinx.com:(\w+):\S+ (\w+) (\w+)".*?wire (?:\S+ )?(\w+)',
        (kit / "eftrain_axi.v").read_text(),
        re.DOTALL,
    )
    for kind, interface, signal, port in ports:
        assert port == (interface if kind == "signal" else f"{interface}_{signal.lower()}")
    return {interface for _, interface, _, _ in ports}


def clock_through_pynq(kit, board):
    """PYNQ 3 puts the handoff's two divisors behind the board's PLL."""
    parameters = ElementTree.parse(kit / "eftrain.hwh").iter("PARAMETER")
    divisors = [int(each.get("VALUE")) for each in parameters if "DIVISOR" in each.get("NAME")]
    assert len(divisors) == 2 and max(divisors) < 64, divisors
    return PLL_MHZ[board] / math.prod(divisors)


class Kit(ProgramTest):
    def export(self, board, *flags):
        self.succeeds("hardware", "--board", board, *flags, "-o", "written")
        name = " ".join(["moved {to} [a] $place", board, *flags])
        return (self.folder / "written").rename(self.folder / name)

    def build(self, kit, **settings):
        words = [str(word) for setting in settings.items() for word in setting]
        run = tool("tclsh", Path(__file__).with_name("vivado.tcl"), kit / "build.tcl", *words)
        lines = [line.split("\t") for line in run.stdout.splitlines()]
        return run, [words[1:] for words in lines if words[0] == "vivado"]

    def check_connections(self, kit, calls):
        pins = set()
        for words in calls:
            if words[:3] == ["create_bd_cell", "-type", "ip"]:
                pins |= {f"{words[5]}/{pin}" for pin in PINS[words[4].split(":")[2]].split()}
            elif words[0] == "create_bd_cell":
                self.assertEqual(words[3:5], ["-reference", "eftrain_axi"])
                pins |= {f"{words[5]}/{pin}" for pin in top_level(kit)}
        links = [words[1:] for words in calls if words[0].startswith("connect_bd_")]
        self.assertEqual({pin for link in links for pin in link}, pins)
        self.assertEqual(max(Counter(driven for _, driven in links).values()), 1)
        spaces = {words[-2] for words in calls if words[0] == "assign_bd_address"}
        self.assertEqual(spaces, {"ps/Data", *(f"accelerator/m_axi_{name}" for name in STREAMS)})

    def check_overlay(self, kit, calls):
        cells = 1 if "set family zynq7000" in (kit / "build.tcl").read_text() else 2
        (kit / "base.dts").write_text(BASE_TREE.format(cells=cells))
        for command in [
            "dtc -@ -I dts -O dtb -o eftrain.dtbo eftrain.dtso",
            "dtc -@ -q -o base.dtb base.dts",
            "fdtoverlay -i base.dtb -o whole.dtb eftrain.dtbo",
        ]:
            run = tool(*command.split(), cwd=kit)
            self.assertEqual((run.returncode, run.stderr), (0, ""))
        address = next(int(words[2], 0) for words in calls if words[1:2] == ["-offset"])
        registers = tool("fdtget", "-tx", "whole.dtb", f"/axi/eftrain@{address:x}", "reg", cwd=kit)
        self.assertEqual(registers.stdout.split()[cells - 1], f"{address:x}")
        name = tool("fdtget", "whole.dtb", "/axi/eftrain-memory", "device-name", cwd=kit)
        self.assertEqual(name.stdout, "eftrain-memory\n")

    def test_each_boards_folder_stands_alone(self):
        self.assertEqual(len(BOARDS), 5)
        for board, facts in BOARDS.items():
            with self.subTest(board):
                kit = self.export(board)
                for file in ("README.md", "build.tcl", "eftrain.dtso", "load.sh"):
                    self.assertNotRegex((kit / file).read_text(), "@[A-Z_]+@")
                newer = facts["vivado"]["board_part"] + "1"
                run, calls = self.build(kit, boards=f"other.com:board:part0:1.0 {newer}")
                self.assertEqual(run.returncode, 0, run.stderr)
                self.assertEqual(calls[0][-2:], ["-part", facts["vivado"]["part"]])
                self.assertIn(["set_property", "board_part", newer, ""], calls)
                added = [words[2].strip("{}") for words in calls if words[1:2] == ["-norecurse"]]
                sources = {str(path) for end in ("v", "sv") for path in kit.rglob(f"*.{end}")}
                self.assertEqual(set(added), sources)
                self.check_connections(kit, calls)
                self.check_overlay(kit, calls)
                self.assertEqual(clock_through_pynq(kit, board), 100)
                self.assertEqual((kit / "eftrain.bin").read_bytes(), b"\x66\x55\x99\xaa" * 20000)

    def test_missed_timing_leaves_reports_and_no_bitstream(self):
        kit = self.export("kv260")
        self.assertEqual(self.build(kit, path_ns=10)[0].returncode, 0)
        for timing in ({"path_ns": 10.001}, {"path_ns": ""}, {"hold_ns": -0.001}):
            run, _ = self.build(kit, **timing)
            self.assertEqual(run.returncode, 1)
            self.assertIn("Timing is missed", run.stderr)
            self.assertEqual([*kit.glob("eftrain.bi?")], [])
            self.assertTrue((kit / "reports/timing.txt").exists())

    def test_another_clock(self):
        for board, asked, on_board in [
            ("kv260", 200, 200),
            ("ultra96", 200, 187.5),
            ("pynq-z2", 15, 1000 / 68),
        ]:
            with self.subTest(board):
                kit = self.export(board, "--clock", str(asked))
                run, _ = self.build(kit, path_ns=4.5)
                self.assertIn("highest clock that this build allows is 222 MHz", run.stdout)
                self.assertEqual(clock_through_pynq(kit, board), on_board)
                self.assertIn(f'FREQMHZ" VALUE="{asked}"', (kit / "eftrain.hwh").read_text())
                self.assertIn(f"array at {asked} MHz", (kit / "README.md").read_text())
                self.assertIn(f"<({asked} * 1000000)>", (kit / "eftrain.dtso").read_text())
        self.fails(("hardware", "--clock", "1001", "-o", "kit"), "1001 MHz is outside 1 to 1000")

    def test_timing_is_held_to_the_clock_that_was_asked_for(self):
        # Vivado's own clock is 187.5 MHz, at which this path has time to spare.
        kit = self.export("kv260", "--clock", "200")
        run, _ = self.build(kit, path_ns=5.2)
        self.assertRegex(run.stderr, "Timing is missed at 200 MHz.*--clock 192 ")
        self.assertEqual((kit / "reports/timing.txt").read_text(), "-0.200")

    def test_a_bitstream_for_another_clock_is_set_aside(self):
        kit = self.export("kv260")
        self.build(kit)
        for clock, place in [(100, kit), (200, kit / "outdated")]:
            result = self.json_of("hardware", "--board", "kv260", "--clock", str(clock), "-o", kit)
            self.assertEqual(result["clock_mhz"], clock)
            left = [path for end in ("bit", "bin", "hwh") for path in kit.rglob(f"eftrain.{end}")]
            self.assertEqual([path.parent for path in left], [place] * 3)

    def test_a_vivado_that_cannot_build_for_the_part(self):
        kit = self.export("zcu102")
        for lacks, cause in [("part", "does not have the part"), ("licence", "no licence for")]:
            run, _ = self.build(kit, lacks=lacks)
            self.assertRegex(run.stderr, f"^.*{cause} xczu9eg.* free edition")

    def test_a_board_file_cannot_write_the_script(self):
        for names, cause in [
            ({"part": "xc7z020]; exec rm [x"}, "letters, digits"),
            ({"part": "xc7a35tcpg236-1"}, "neither a Zynq-7000"),
        ]:
            (self.folder / "mine.json").write_text(json.dumps({**BOARDS["kv260"], "vivado": names}))
            self.fails(("hardware", "--board", "mine.json", "-o", "kit"), "mine.json", cause)

    def test_a_readme_of_the_users_is_not_replaced(self):
        (self.folder / "README.md").write_text("mine")
        self.fails(("hardware", "-o", "."), "README.md would be replaced")
        for _ in range(2):
            self.succeeds("hardware", "-o", "kit")
