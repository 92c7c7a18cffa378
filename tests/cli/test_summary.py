"""What a run says that it understood, and what it warns of."""

import html
import json
import re

import numpy as np
import onnx
from harness import TRAIN, ProgramTest


class Summary(ProgramTest):
    def test_comes_before_the_first_step_and_only_on_standard_error(self):
        self.save_images("photos", ["ant", "bee", "c\x1bat"])
        run = self.succeeds(*TRAIN, "--data", "photos", "--val", "photos", "--mean", "0.25")
        said, _ = run.stderr.split("epoch 1/1")
        self.assertEqual(said.count(r"10 samples in 3 classes: ant (4), bee (3), c\x1bat (3)"), 2)
        self.assertRegex(said, r"Scaling: .*0\.25")
        self.assertRegex(said, r"Trained: +48 parameters in 1 layer: conv\nFixed: +no layer")
        self.assertNotIn("warning", said)
        self.assertTrue(run.stdout.startswith("Trained for 1 step in "), run.stdout)

    def test_the_json_has_the_samples_and_the_layers(self):
        self.succeeds("zoo", "lenet10", "--input", "1,8,8", "--classes", "20", "-o", "model.onnx")
        np.savez(self.folder / "data.npz", x=np.zeros((30, 1, 8, 8)), y=np.arange(30) % 14)
        run = self.succeeds(*TRAIN, "--train-last", "1", "--json")
        self.assertIn("in 14 of the model's 20 classes, with 2 to 3 each", run.stderr)
        summary = json.loads(run.stdout)["summary"]
        self.assertEqual(summary["training"]["class_samples"], [3] * 2 + [2] * 12 + [0] * 6)
        self.assertIsNone(summary["validation"])
        before, after = (
            onnx.load(str(self.folder / name)).graph.initializer
            for name in ("model.onnx", "out.onnx")
        )
        sizes = [int(np.prod(tensor.dims)) for tensor in before]
        self.assertEqual(before[:-2], after[:-2])
        self.assertEqual(summary["trained"]["parameters"], sum(sizes[-2:]))
        self.assertEqual(summary["fixed"]["parameters"], sum(sizes[:-2]))

    def test_the_report_states_its_settings(self):
        flags = "--lr 0.125 --batch 4 --momentum 0.5 --seed 7 --lr-schedule cosine --epochs 2"
        self.succeeds(*TRAIN, *flags.split(), "--class-names", "<b>,&,c", "--report", "r.html")
        page = (self.folder / "r.html").read_text()
        facts = dict(re.findall(r"<dt>(.*?)</dt>\s*<dd>(.*?)</dd>", page))
        names = ("Learning rate", "Batch size", "Momentum", "Seed", "Schedule", "Epochs")
        self.assertEqual(
            [facts[name] for name in names], ["0.125", "4", "0.5", "7", "cosine over 6 steps", "2"]
        )
        self.assertIn("<b> (4), & (3)", html.unescape(page))
        self.assertNotIn("<b> (4)", page)

    def test_the_total_time_includes_validation(self):
        plain, validated = self.json_of(*TRAIN), self.json_of(*TRAIN, "--val", "data.npz")
        self.assertEqual(plain["total_seconds"], plain["seconds"])
        self.assertGreater(validated["total_seconds"], validated["seconds"])


class Warnings(ProgramTest):
    def warning_of(self, *flags):
        """The run's one warning, which is on standard error, in the JSON and in the report."""
        run = self.succeeds(*TRAIN, *flags, "--report", "r.html", "--json")
        [warning] = json.loads(run.stdout)["warnings"]
        self.assertEqual(run.stderr.count(f"warning: {warning}"), 1)
        self.assertIn(warning, html.unescape((self.folder / "r.html").read_text()))
        return warning

    def test_ordinary_runs_have_none(self):
        data = ("model.onnx", "--data", "data.npz")
        for command in (TRAIN, ("eval", *data), ("predict", *data)):
            self.assertEqual(self.json_of(*command)["warnings"], [])

    def test_those_of_the_data_reach_every_command(self):
        self.save_images("photos", ["a", "b", "c"])
        (self.folder / "photos/b/1.png").write_bytes(b"\x89PNG\r\n\x1a\n")
        flags = ["--data", "photos", "--skip-unreadable"]
        warning = self.warning_of(*flags, "--val", "photos", "--lr", "1e-9")
        self.assertIn("skipped 1 unreadable picture: photos/b/1.png", warning)
        self.assertIn("1 unreadable picture skipped", self.succeeds(*TRAIN, *flags).stderr)
        for command in ("eval", "predict"):
            run = self.succeeds(command, "model.onnx", *flags, "--json")
            self.assertEqual(json.loads(run.stdout)["warnings"], [warning])
            self.assertEqual(run.stderr, f"warning: {warning}\n")

    def test_one_class(self):
        np.savez(self.folder / "one.npz", x=self.x, y=0 * self.y + 2)
        self.assertIn("only one class, '2'", self.warning_of("--data", "one.npz"))
        self.assertRegex(self.succeeds(*TRAIN, "--data", "one.npz").stderr, "warning: .*\nepoch 1")

    def test_a_class_that_only_validation_has(self):
        np.savez(self.folder / "two.npz", x=self.x, y=self.y % 2)
        flags = ["--data", "two.npz", "--val", "data.npz", "--lr", "1e-9"]
        self.assertIn("no sample: '2'", self.warning_of(*flags))

    def test_a_loss_that_exploded_and_stayed_finite(self):
        self.assertIn("probably diverged", self.warning_of("--lr", "1e6", "--steps", "3"))


class Spreadsheets(ProgramTest):
    def test_names_in_the_listing_are_no_formulas(self):
        self.save_images("=photos", ["a", "b", "c"])
        predict = ("predict", "model.onnx", "--data", "=photos", "--class-names", "=1+1,=2+2,=3+3")
        result = self.json_of(*predict)
        self.assertEqual(result["class_names"], ["=1+1", "=2+2", "=3+3"])
        self.assertEqual(
            [line.split("\t")[:2] for line in self.succeeds(*predict).stdout.splitlines()],
            [
                ["'" + name, "'" + result["class_names"][label]]
                for name, label in zip(result["sample_names"], result["classes"], strict=True)
            ],
        )
