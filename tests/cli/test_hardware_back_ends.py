"""The exact and rtl back ends, and the design that `hardware` writes."""

import json
import os
from pathlib import Path

from harness import SAMPLES, TRAIN, ProgramTest

BOARD = ("--board", str(Path(__file__).resolve().parent.parent / "rtl" / "tiny.json"))
RTL = (*BOARD, "--backend", "rtl")


class HardwareBackEnds(ProgramTest):
    def test_rtl_and_exact_write_the_same_bytes(self):
        flags = (*TRAIN, *BOARD, "--batch", "4", "--momentum", "0.9", "--backend")
        exact = self.json_of(*flags, "exact")
        exact_bytes = (self.folder / "out.onnx").read_bytes()
        rtl = self.json_of(*flags, "rtl")
        self.assertEqual((self.folder / "out.onnx").read_bytes(), exact_bytes)
        self.assertEqual(rtl["step_losses"], exact["step_losses"])
        self.assertNotIn("cycles", exact)
        self.assertAlmostEqual(rtl["images_per_second"], SAMPLES * 100e6 / rtl["cycles"])

    def test_exact_compiles_for_the_default_board(self):
        self.assertEqual(self.json_of(*TRAIN, "--backend", "exact")["board"], "zcu102")

    def test_eval_on_rtl_gives_the_models_loss(self):
        result = self.json_of("eval", "model.onnx", "--data", "data.npz", *RTL)
        self.assertAlmostEqual(result["loss"], self.loss(self.logits()), places=5)

    def test_bench_splits_the_steps_cycles_among_the_layers(self):
        result = self.json_of("bench", "model.onnx", "--batch", "4", *RTL)
        layers = result["layers"]
        self.assertEqual(
            [(layer["name"], layer["op"], layer["pass"]) for layer in layers],
            [("conv", "Conv", "fp"), ("conv", "Conv", "wu")],
        )
        self.assertEqual(sum(layer["cycles"] for layer in layers), result["cycles"])
        operations = 4 * result["operations_per_image"]
        self.assertAlmostEqual(result["gflops"], operations * 0.1 / result["cycles"])

    def test_bench_says_that_its_figure_is_simulated(self):
        self.assertIn("Simulated", self.succeeds("bench", "model.onnx", *RTL).stdout)

    def test_an_overflow_on_rtl_stops_the_run(self):
        flags = ("--steps", "9", "--lr", "1e38", "--std", "1e-9")
        self.fails([*TRAIN, *RTL, *flags], "diverged", status=1)
        self.assertFalse((self.folder / "out.onnx").exists())

    def test_without_verilator_it_says_what_is_needed(self):
        bare = {**os.environ, "PATH": str(self.folder), "EFTRAIN_CACHE_DIR": str(self.folder)}
        run = self.run_program(*TRAIN, *RTL, env=bare)
        self.assertEqual(run.returncode, 1)
        self.assertIn("needs Verilator", run.stderr)

    def test_only_rtl_traces(self):
        self.fails([*TRAIN, "--trace", "wave.fst"], "--trace", "rtl")

    def test_hardware_writes_every_listed_file_with_the_boards_parameters(self):
        self.succeeds("hardware", "--board", "pynq-z1", "--array", "6", "-o", "new folder/rtl")
        design = self.folder / "new folder/rtl"
        written = {str(path.relative_to(design)) for path in design.rglob("*.*v")}
        self.assertEqual(set((design / "sources.f").read_text().split()), written)
        self.assertIn("Lanes = 6;", (design / "ef_config_pkg.sv").read_text())

    def test_hardware_sizes_a_build_for_a_part_and_says_whether_it_fits(self):
        part = {"lut": 53200, "ff": 106400, "dsp": 220, "bram36": 140}
        (self.folder / "part.json").write_text(json.dumps({"part": part}))
        chosen = self.json_of("hardware", "--board", "part.json", "-o", "chosen")
        self.assertEqual((chosen["array"], chosen["part"], chosen["fits"]), (8, part, True))
        forced = self.json_of("hardware", "--board", "part.json", "--array", "16", "-o", "forced")
        self.assertGreater(forced["dsp"], forced["allowed"]["dsp"])
        self.assertFalse(forced["fits"])

    def test_hardware_refuses_a_file_in_place_of_the_folder(self):
        self.fails(["hardware", "-o", "model.onnx"], "model.onnx", "folder")
