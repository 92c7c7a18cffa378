"""Holds the project against each release, whose folder beside this file that release wrote."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from surface import surface

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.txt"))
# These bind the user: a method that a subclass must write, or an argument that a call must give.
DEMANDS = ("pure ", "required ")


def owner(demand):
    return re.sub(r"::\w+$|\(\w+\)$", "", demand.split(" ", 1)[1])


class Surface(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.today = surface(HERE.parents[1])
        cls.released = {
            line
            for release in RELEASES
            for line in (release / "surface.txt").read_text().splitlines()
        }

    def test_nothing_is_lost(self):
        self.assertIn("74cd81b", [release.name for release in RELEASES])
        lost = [line for line in self.released - self.today if not line.startswith(DEMANDS)]
        self.assertEqual(sorted(lost), [])

    def test_nothing_released_demands_more(self):
        known = {
            line.split(" ")[1] for line in self.released if line.startswith(("type", "python"))
        }
        demands = [line for line in self.today - self.released if line.startswith(DEMANDS)]
        self.assertEqual(sorted(line for line in demands if owner(line) in known), [])


class StoredFiles(unittest.TestCase):
    def test_a_releases_model_checkpoint_and_board_give_its_results(self):
        for release in RELEASES:
            for run in json.loads((release / "runs.json").read_text()):
                with self.subTest(f"{release.name}: {run['command']}"):
                    result = self.result_of(release, run["command"])
                    for key, wanted in run["exactly"].items():
                        self.assertEqual(result[key], wanted, key)
                    for key, wanted in run["nearly"].items():
                        np.testing.assert_allclose(result[key], wanted, rtol=1e-4, err_msg=key)

    def result_of(self, release, command):
        with tempfile.TemporaryDirectory() as scratch:
            folder = shutil.copytree(release, Path(scratch) / "files")
            words = [os.path.abspath(os.environ["EFTRAIN"]), *command.split(), "--json"]
            run = subprocess.run(words, cwd=folder, capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        return json.loads(run.stdout)
