"""Real exports, against the outputs that onnxruntime gave."""

import numpy as np
from harness import ProgramTest
from test_model_exports import MODELS

FLAGS = {"dynamic-hw": ["--input-size", "9,9"]}


class RecordedOutputs(ProgramTest):
    def test_every_model_predicts_as_onnxruntime_does(self):
        recorded = np.load(MODELS / "outputs.npz")
        names = [key.removesuffix(".x") for key in recorded if key.endswith(".x")]
        self.assertTrue(names)
        for name in names:
            with self.subTest(name):
                np.save(self.folder / "x.npy", recorded[f"{name}.x"])
                flags = ["--data", "x.npy", "-o", "y.npy", *FLAGS.get(name, [])]
                self.succeeds("predict", MODELS / f"{name}.onnx", *flags)
                ours, theirs = np.load(self.folder / "y.npy"), recorded[f"{name}.y"]
                self.assertEqual(ours.shape, theirs.shape)
                share = 2e-3 if name == "fp16" else 1e-5
                np.testing.assert_allclose(ours, theirs, atol=share * max(np.abs(theirs).max(), 1))

    def test_a_refusal_says_what_to_export_instead(self):
        for name, way_out in [
            ("qdq", "Export the FLOAT model"),
            ("keras-augment", "without those layers"),
            ("keras-normalization", "Rescaling"),
        ]:
            self.fails(["eval", MODELS / f"{name}.onnx", "--data", "data.npz"], way_out)
