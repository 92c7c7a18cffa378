import contextlib
import fcntl
import html
import os
import pty
import re
import struct
import termios

import numpy as np
import onnx
from harness import SAMPLES, TRAIN, ProgramTest, idx


class Train(ProgramTest):
    def test_writes_a_valid_model_that_has_learnt(self):
        result = self.json_of(*TRAIN, "--val", "data.npz", "--epochs", "40", "--lr", "0.5")
        onnx.checker.check_model(str(self.folder / "out.onnx"))
        self.assertAlmostEqual(result["step_losses"][0], self.loss(self.logits()), places=4)
        trained = self.logits("out.onnx")
        self.assertAlmostEqual(result["val_loss"], self.loss(trained), places=4)
        self.assertEqual(result["val_accuracy"], np.mean(trained.argmax(axis=1) == self.y))
        self.assertGreater(result["val_accuracy"], result["val_accuracy_before"])
        self.assertGreater(result["images_per_second"], 0)

    def test_the_first_limit_ends_the_run(self):
        for flags, steps in [
            (["--batch", "4"], 3),
            (["--batch", "1000000"], 1),
            (["--batch", "4", "--steps", "7"], 7),
            (["--batch", "4", "--steps", "7", "--epochs", "2"], 6),
        ]:
            with self.subTest(flags):
                self.assertEqual(len(self.json_of(*TRAIN, *flags)["step_losses"]), steps)

    def test_only_the_options_decide_the_bytes(self):
        def trained(*flags):
            self.succeeds(*TRAIN, "--batch", "4", *flags)
            return (self.folder / "out.onnx").read_bytes()

        self.assertEqual(trained(), trained())
        self.assertEqual(trained("--no-shuffle"), trained("--no-shuffle", "--seed", "1"))
        changes = ["--seed=1", "--lr-schedule=cosine", "--momentum=0.5", "--weight-decay=0.1"]
        self.assertEqual(len({trained(), *map(trained, changes)}), len(changes) + 1)

    def test_warns_when_validation_gets_worse(self):
        np.savez(self.folder / "other.npz", x=self.x, y=self.logits().argmax(axis=1))
        for validation, worse in [("other.npz", True), ("data.npz", False)]:
            run = self.succeeds(*TRAIN, "--val", validation, "--epochs", "40", "--lr", "0.5")
            self.assertEqual("warning: training made the validation" in run.stderr, worse)

    def test_the_report_has_the_confusion_matrix_and_keeps_names_as_text(self):
        self.succeeds(*TRAIN, "--val", "data.npz", "--report", "r.html", "--class-names", "<b>,&,c")
        page = (self.folder / "r.html").read_text()
        self.assertEqual(page.count("<svg"), 2)
        rows = re.findall(r"<tr><td>(.*?)</tr>", page)
        cells = [
            [html.unescape(re.sub("<.*?>", "", cell)) for cell in row.split("</td>")]
            for row in rows
        ]
        self.assertEqual([row[0] for row in cells], ["<b>", "&", "c"])
        expected = np.zeros((3, 3), int)
        np.add.at(expected, (self.y, self.logits("out.onnx").argmax(axis=1)), 1)
        self.assertEqual(
            [[int(cell or 0) for cell in row[1:4]] for row in cells], expected.tolist()
        )

    def test_may_replace_its_own_model(self):
        before = self.loss(self.logits())
        self.succeeds("train", "model.onnx", "--data", "data.npz", "-o", "model.onnx")
        self.assertLess(self.loss(self.logits()), before)

    def test_only_training_reads_a_folders_training_split(self):
        (self.folder / "idx").mkdir()
        for split, count in [("train", SAMPLES), ("t10k", 4)]:
            (self.folder / f"idx/{split}-images-idx3-ubyte").write_bytes(idx(self.x[:count, 0]))
            (self.folder / f"idx/{split}-labels-idx1-ubyte").write_bytes(idx(self.y[:count]))
        trained = self.json_of(*TRAIN, "--data", "idx", "--val", "idx", "--batch", "1")
        evaluated = self.json_of("eval", "out.onnx", "--data", "idx", "--batch", "1")
        self.assertEqual((trained["steps"], evaluated["samples"]), (SAMPLES, 4))
        self.assertEqual(trained["val_loss"], evaluated["loss"])
        self.assertEqual(len(self.json_of("predict", "out.onnx", "--data", "idx")["classes"]), 4)

    def test_progress_off_a_terminal_is_a_few_plain_lines(self):
        progress = self.succeeds(*TRAIN, "--steps", "500").stderr
        self.assertIn("epoch 500/500: loss", progress)
        self.assertLess(progress.count("\n"), 100)
        self.assertNotIn("\x1b", progress)

    def test_progress_on_a_terminal_is_a_bar_that_fits(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        self.run_program(
            *TRAIN, "--batch", "2", stderr=terminal, env=os.environ | {"TERM": "xterm"}
        )
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # Linux ends a closed terminal's output with EIO.
            while chunk := os.read(screen, 4096):
                shown += chunk
        bar = shown.decode().split("\r\n\r")[1].split("\r")[0].removesuffix("\x1b[K")
        self.assertRegex(bar, r"epoch 1/1 \[#+-+\] +20% .* left  loss .* acc .* img/s")
        self.assertLess(len(bar), 80)
