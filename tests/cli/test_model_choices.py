"""What a model's file leaves open: its input's size, which output to use, and its precision."""

from pathlib import Path

import numpy as np
import onnx
from harness import ProgramTest, grey_png

MODELS = Path(__file__).resolve().parents[1] / "inputs/models"


class Choices(ProgramTest):
    def use(self, name, shape=None):
        """Saves samples that suit an exported model, and gives its path and the flag for them."""
        path = str(MODELS / f"{name}.onnx")
        dims = onnx.load(path).graph.input[0].type.tensor_type.shape.dim
        shape = shape or [dim.dim_value for dim in dims[1:]]
        self.x = np.random.default_rng(0).normal(size=(4, *shape)).astype("f4")
        np.savez(self.folder / "data.npz", x=self.x, y=np.arange(4) % 2)
        return path, "--data", "data.npz"

    def test_an_open_size_is_that_of_the_data_or_the_flag(self):
        run = self.use("dynamic-hw", (3, 9, 11))
        given = self.json_of("predict", *run, "--input-size", "9,11")
        self.assertEqual(self.json_of("predict", *run), given)
        np.savez(self.folder / "data.npz", x=self.x.transpose(0, 2, 3, 1), y=np.arange(4) % 2)
        self.assertEqual(self.json_of("predict", *run), given)
        self.fails(["plan", run[0]], "--input-size")

        self.succeeds("train", *run, "-o", "out.onnx")
        self.assertEqual(self.json_of("plan", "out.onnx")["layers"][0]["input"], [3, 9, 11])
        self.use("dynamic-hw", (3, 8, 8))
        self.fails(["eval", "out.onnx", "--data", "data.npz"], "(N, 3, 9, 11)", "--input-size")

    def test_pictures_give_a_size_only_if_they_agree(self):
        run = ("predict", str(MODELS / "dynamic-hw.onnx"), "--data", "pictures")
        (self.folder / "pictures").mkdir()
        pixels = np.arange(99, dtype="u1").reshape(1, 9, 11)
        (self.folder / "pictures/a.png").write_bytes(grey_png(pixels))
        self.assertEqual(self.json_of(*run), self.json_of(*run, "--input-size", "9,11"))
        (self.folder / "pictures/b.png").write_bytes(grey_png(pixels[:, 1:]))
        self.fails(run, "all one size", "--input-size")

    def test_the_first_output_is_used_with_a_warning(self):
        run = self.use("two-outputs")
        first, second = (output.name for output in onnx.load(run[0]).graph.output)
        guessed = self.json_of("predict", *run)
        self.assertIn("--model-output", guessed["warnings"][0])
        named = self.json_of("predict", *run, "--model-output", first)
        self.assertEqual(named, {**guessed, "warnings": []})
        self.assertNotEqual(self.json_of("predict", *run, "--model-output", second), named)
        self.fails(["bench", run[0], "--model-output", "third"], "'third'", second)

    def test_halves_are_widened_if_asked(self):
        run = self.use("fp16")
        for flags, kind in (
            ((), onnx.TensorProto.FLOAT16),
            (["--save-fp32"], onnx.TensorProto.FLOAT),
        ):
            self.succeeds("train", *run, *flags, "-o", "out.onnx")
            weights = onnx.load(str(self.folder / "out.onnx")).graph.initializer[0]
            self.assertEqual(weights.data_type, kind)
