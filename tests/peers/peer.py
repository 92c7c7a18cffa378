"""Holds the program that $EFTRAIN names against a framework's own training step."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import numpy_helper

PROGRAM = os.path.abspath(os.environ["EFTRAIN"])
RATE = 0.01
PARITY_SHARE = 2e-3


def stored_floats(path, operators):
    """What such nodes read, with its name. Exporters rename tensors, so only the order matches."""
    graph = onnx.load(str(path)).graph
    stored = {t.name: t for t in graph.initializer if t.data_type == onnx.TensorProto.FLOAT}
    read = [name for node in graph.node if node.op_type in operators for name in node.input]
    return [(name, numpy_helper.to_array(stored[name])) for name in read if name in stored]


def error_share(before, got, wanted):
    """The error, less the rounding of the tensor itself, over how far training moved the tensor."""
    norm = np.linalg.norm
    error = norm(got - wanted) - 2e-6 * norm(before) - 1e-6
    return error / max(norm(wanted - before), 1e-30) if error > 0 else 0


class PeerTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.model, self.trained = self.folder / "model.onnx", self.folder / "trained.onnx"
        self.data = self.folder / "data.npz"

    def eftrain(self, *args):
        run = subprocess.run(
            [PROGRAM, *args, "--json"], capture_output=True, text=True, check=False
        )
        self.assertEqual(run.returncode, 0, run.stderr)
        return json.loads(run.stdout)

    def train_a_step(self, x, y, *flags):
        """Returns the loss."""
        np.savez(self.data, x=x, y=y)
        step = ["--batch", str(len(x)), "--lr", str(RATE), "-o", self.trained, *flags]
        return self.eftrain("train", self.model, "--data", self.data, *step)["step_losses"][0]

    def expect_same_step(self, loss, wanted_loss, operators, wanted, allowed=PARITY_SHARE):
        np.testing.assert_allclose(loss, wanted_loss, rtol=2e-4)
        before, after = (stored_floats(path, operators) for path in (self.model, self.trained))
        tensors = zip(before, after, wanted, strict=True)
        worst, name = max(
            (error_share(old, new, want), name) for (name, old), (_, new), want in tensors
        )
        print(f"loss {loss:.6f} against {wanted_loss:.6f}; worst tensor {worst:.3%} off")
        self.assertLessEqual(worst, allowed, name)

    def expect_onnxruntime_agrees(self, x, model=None):
        """On the trained model, unless another is given."""
        model = model or self.trained
        onnx.checker.check_model(str(model), full_check=True)
        np.save(self.folder / "x.npy", x)
        self.eftrain(
            "predict", model, "--data", self.folder / "x.npy", "-o", self.folder / "ours.npy"
        )
        session = onnxruntime.InferenceSession(model)
        (theirs,) = session.run(None, {session.get_inputs()[0].name: x})
        ours = np.load(self.folder / "ours.npy")
        self.assertEqual(ours.shape, theirs.shape)
        np.testing.assert_allclose(ours, theirs, atol=1e-4 * np.abs(theirs).max())
