import os
import socket
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

import eftrain

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
sys.path.append(str(EXAMPLES))
from personalise import FASHION, read_idx  # noqa: E402

CLASSES = [(0, 5, 8), (1, 2, 7), (3, 4, 6, 9)]
ROUNDS = 150
KILLED_AFTER = 145
# With no class in common, devices must meet often.
STEPS, BATCH, RATE = 2, 32, 0.05

# Flower reports through urllib and requests, which both raise this event.
NO_REPORTS = """
import sys
def refuse(event, arguments):
    if event in ("urllib.Request", "http.client.connect"):
        open("reported", "w").close()
        raise OSError("no reports")
sys.addaudithook(refuse)
import flwr.supercore.telemetry, runpy
sys.argv = sys.argv[1:]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


class Fleet(unittest.TestCase):
    def start(self, words):
        command = [sys.executable, "-c", NO_REPORTS, EXAMPLES / "fleet.py", *words.split()]
        environment = {**os.environ, "FLWR_TELEMETRY_ENABLED": "1", "HOME": str(self.folder)}
        log = (self.folder / f"{len(self.processes)}.log").open("w")
        self.addCleanup(log.close)
        process = subprocess.Popen(
            command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        )
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        self.processes.append(process)
        return process

    def test_three_devices_beat_each_alone_and_outlive_one(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder, self.processes = Path(scratch.name), []
        model = self.folder / "model.onnx"
        eftrain.zoo("lenet10", model, input_shape=(1, 28, 28))
        x = read_idx("train-images-idx3-ubyte.gz", 16).reshape(-1, 28, 28)
        y = read_idx("train-labels-idx1-ubyte.gz", 8)
        alone = []
        for device, classes in enumerate(CLASSES):
            mine = np.isin(y, classes)
            np.savez(self.folder / f"{device}.npz", x=x[mine], y=y[mine])
            trainer = eftrain.Trainer(model, threads=1)
            trainer.fit(x[mine], y[mine], steps=ROUNDS * STEPS, batch=BATCH, lr=RATE)
            alone.append(trainer.evaluate(FASHION).accuracy)

        with socket.create_server(("127.0.0.1", 0)) as probe:
            common = f"model.onnx --address 127.0.0.1:{probe.getsockname()[1]}"
        server = self.start(f"server {common} --devices 3 --rounds {ROUNDS} -o joint.onnx")
        rounds = []
        for line in server.stdout:
            rounds.append(int(line.split()[1]))
            if rounds[-1] == 0:
                flags = f"--steps {STEPS} --batch {BATCH} --lr {RATE} --threads 1"
                devices = [self.start(f"device {common} --data {n}.npz {flags}") for n in range(3)]
            if rounds[-1] == KILLED_AFTER:
                devices[0].kill()
        self.assertEqual(server.wait(), 0, (self.folder / "0.log").read_text())
        self.assertEqual(rounds, list(range(ROUNDS + 1)))
        self.assertEqual([device.wait(60) for device in devices], [-9, 0, 0])
        self.assertFalse((self.folder / "reported").exists())

        joint = eftrain.Trainer(self.folder / "joint.onnx").evaluate(FASHION).accuracy
        print(f"Alone: {', '.join(f'{each:.1%}' for each in alone)}. Joint: {joint:.1%}.")
        self.assertGreater(joint, max(alone) + 0.05)
