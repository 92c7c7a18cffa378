"""A new folder with a small model and data for it, and the program that $EFTRAIN names."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

import eftrain

TESTS = Path(__file__).resolve().parents[1]
TINY = TESTS / "rtl/tiny.json"
PROGRAM = os.path.abspath(os.environ["EFTRAIN"])


class PackageTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(scratch.name)
        eftrain.zoo("lenet10", "model.onnx", input_shape=(3, 8, 10), classes=4)
        self.x = np.random.default_rng(0).integers(0, 256, (12, 3, 8, 10), dtype=np.uint8)
        self.y = np.arange(12) % 4
        np.savez("data.npz", x=self.x, y=self.y)

    def program(self, words):
        run = subprocess.run([PROGRAM, *words.split(), "--json"], capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        return json.loads(run.stdout)

    def saved(self, trainer):
        trainer.save(Path("saved.onnx"))
        return Path("saved.onnx").read_bytes()
