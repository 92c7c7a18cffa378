"""No output replaces a file that the command reads, or another output."""

import os
import shutil
from pathlib import Path

import onnx
from harness import TRAIN, ProgramTest, classifier, idx

TINY = Path(__file__).parents[1] / "rtl/tiny.json"
DATA = ("model.onnx", "--data", "data.npz")
RTL = ("--backend", "rtl")
WRITERS = [
    (TRAIN, "-o"),
    (TRAIN, "--report"),
    (TRAIN, "--checkpoint"),
    ((*TRAIN, *RTL), "--trace"),
    (("eval", *DATA, *RTL), "--trace"),
    (("predict", *DATA), "-o"),
    (("predict", *DATA, *RTL), "--trace"),
    (("bench", "model.onnx", *RTL), "--trace"),
    (("plan", "model.onnx"), "--report"),
    (("plan", "model.onnx"), "--listing"),
]


class Outputs(ProgramTest):
    def is_kept(self, file, lost, *flags, writers=WRITERS):
        """By its name, through a link and through a hard link."""
        path = self.folder / file
        before = path.read_bytes()
        (self.folder / "soft").symlink_to(file)
        os.link(path, self.folder / "hard")
        for command, flag in writers:
            for name in (f"./{file}", "soft", "hard"):
                with self.subTest(command=command[0], flag=flag, name=name):
                    self.fails([*command, *flags, flag, name], "would replace", lost, flag)
        self.assertEqual(path.read_bytes(), before)
        for name in ("soft", "hard"):
            (self.folder / name).unlink()

    def test_data(self):
        readers = [writer for writer in WRITERS if "--data" in writer[0]]
        self.save_images("photos", ["a", "b", "c"])
        (self.folder / "train-images-idx3-ubyte").write_bytes(idx(self.x[:, 0]))
        (self.folder / "train-labels-idx1-ubyte").write_bytes(idx(self.y))
        for source, file in [
            ("data.npz", "data.npz"),
            ("photos", "photos/b/1.png"),
            ("train-images-idx3-ubyte", "train-labels-idx1-ubyte"),
        ]:
            self.is_kept(file, "data", "--data", source, writers=readers)
        self.is_kept("photos/b/1.png", "validation data", "--val", "photos", writers=WRITERS[:4])

    def test_a_data_folder_may_hold_outputs(self):
        self.save_images("photos", ["a", "b", "c"])
        for _ in range(2):
            self.succeeds(*TRAIN, "--data", "photos", "-o", "photos/out.onnx")

    def test_the_model_and_its_external_data(self):
        location = "w" * 150
        onnx.save(
            classifier(self.kernels), str(self.folder / "model.onnx"),
            save_as_external_data=True, location=location, size_threshold=0,
        )  # fmt: skip
        self.is_kept(location, "external data")
        self.is_kept("model.onnx", "the model", writers=WRITERS[1:])

    def test_a_board_file(self):
        shutil.copy(TINY, self.folder / "board.json")
        self.is_kept("board.json", "board file", "--board", "board.json")
        self.succeeds(*TRAIN, "--board", "pynq-z1", "-o", "pynq-z1")

    def test_a_checkpoint_that_the_command_does_not_name(self):
        self.succeeds(*TRAIN, "--checkpoint", "run.ckpt")
        writers = [writer for writer in WRITERS if writer[1] != "--checkpoint"]
        self.is_kept("run.ckpt", "a checkpoint", writers=[*writers, (("zoo", "1x"), "-o")])

    def test_another_output(self):
        (self.folder / "ahead").symlink_to("new")
        flags = ["-o", "--checkpoint", "--report", "--trace"]
        for place, first in enumerate(flags):
            for second in flags[:place]:
                for name in ("./new", "ahead"):
                    self.fails([*TRAIN, *RTL, first, "new", second, name], "would replace")
        self.fails(["plan", "model.onnx", "--report", "new", "--listing", "ahead"], "the report")
