"""Runs the program that $EFTRAIN names, in a new folder with a small model and data for it."""

import contextlib
import json
import os
import signal
import struct
import subprocess
import tempfile
import unittest
import zlib
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

PROGRAM = os.path.abspath(os.environ["EFTRAIN"])
SIDE = 4
CLASSES = 3
SAMPLES = 10
TRAIN = ("train", "model.onnx", "--data", "data.npz", "-o", "out.onnx")


def classifier(kernels, softmax=False, flat=True):
    """One convolution that covers the image, so its logits are a matrix product."""
    nodes = [helper.make_node("Conv", ["x", "w"], ["map"], name="conv")]
    if flat:
        nodes.append(helper.make_node("Flatten", ["map"], ["logits"]))
    if softmax:
        nodes.append(helper.make_node("Softmax", ["logits"], ["probabilities"], axis=1))
    dims = ["n", CLASSES] if flat else ["n", CLASSES, 1, 1]
    graph = helper.make_graph(
        nodes,
        "classifier",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["n", *kernels.shape[1:]])],
        [helper.make_tensor_value_info(nodes[-1].output[0], TensorProto.FLOAT, dims)],
        [numpy_helper.from_array(kernels, "w")],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)])


def grey_png(pixels, palette=b""):
    """Of one channel, whose values are indices if there is a palette of RGB bytes."""

    def chunk(kind, body):
        checksum = zlib.crc32(kind + body)
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", checksum)

    header = struct.pack(">IIBBBBB", *pixels.shape[:0:-1], 8, 3 if palette else 0, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels[0]))
    start = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header)
    colours = chunk(b"PLTE", palette) if palette else b""
    return start + colours + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


def softmax(logits):
    exponentials = np.exp(logits - logits.max(axis=1, keepdims=True))
    return exponentials / exponentials.sum(axis=1, keepdims=True)


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        random = np.random.default_rng(0)
        self.kernels = random.normal(size=(CLASSES, 1, SIDE, SIDE)).astype(np.float32)
        self.x = random.integers(0, 256, size=(SAMPLES, 1, SIDE, SIDE), dtype=np.uint8)
        self.y = (np.arange(SAMPLES) % CLASSES).astype(np.uint8)
        self.save_model("model.onnx", classifier(self.kernels))
        np.savez(self.folder / "data.npz", x=self.x, y=self.y)

    def save_model(self, name, model):
        onnx.save(model, str(self.folder / name))

    def save_images(self, root, names):
        """The samples of each class that has a name, in a folder of that name."""
        for index, (pixels, label) in enumerate(zip(self.x, self.y, strict=True)):
            if names[label]:
                folder = self.folder / root / names[label]
                folder.mkdir(parents=True, exist_ok=True)
                (folder / f"{index}.png").write_bytes(grey_png(pixels))

    def logits(self, model="model.onnx", mean=0.0, std=1.0):
        kernels = numpy_helper.to_array(onnx.load(str(self.folder / model)).graph.initializer[0])
        scaled = (self.x.reshape(SAMPLES, -1) / 255 - mean) / std
        return scaled @ kernels.reshape(CLASSES, -1).T

    def loss(self, logits):
        return -np.log(softmax(logits)[np.arange(SAMPLES), self.y]).mean()

    def run_program(self, *args, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [PROGRAM, *args]
        return subprocess.run(
            command, cwd=self.folder, encoding="utf-8", timeout=300, check=False, **streams
        )

    @contextlib.contextmanager
    def running(self, *args):
        """A run of `train` that has printed its summary, and so has made or will make a step."""
        # A test runner in the background ignores SIGINT, and so would its children.
        ignored = signal.signal(signal.SIGINT, signal.default_int_handler)
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([PROGRAM, *args], cwd=self.folder, text=True, **streams) as run:
            signal.signal(signal.SIGINT, ignored)
            try:
                self.assertTrue(any(line.startswith("Fixed:") for line in run.stderr))
                yield run
            finally:
                run.kill()

    def succeeds(self, *args):
        run = self.run_program(*args)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run

    def json_of(self, *args):
        return json.loads(self.succeeds(*args, "--json").stdout)

    def fails(self, args, *parts, status=2):
        """The run ends with `status` and one error message that holds every one of `parts`."""
        run = self.run_program(*args)
        self.assertEqual((run.returncode, run.stdout), (status, ""), run.stderr)
        self.assertEqual(run.stderr.count("error: "), 1, run.stderr)
        if status == 2:
            self.assertTrue(run.stderr.startswith("error: "), run.stderr)
        for part in parts:
            self.assertIn(part, run.stderr)
