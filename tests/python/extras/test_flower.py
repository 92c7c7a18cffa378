import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from flwr.app import ConfigRecord, Message, RecordDict
from flwr.common import FitIns, ndarrays_to_parameters, parameters_to_ndarrays
from flwr.supercore.task_identity import TaskIdentity

import eftrain
from eftrain.flower import FlowerClient, from_record, to_record

X = np.random.default_rng(0).integers(0, 256, (12, 1, 8, 8), dtype=np.uint8)
Y = np.arange(12) % 2
CONFIG = {"steps": 2, "batch": 4, "lr": 0.1}


class Client(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.client = FlowerClient(self.trainer(seed=1), X, Y)
        self.twin = self.trainer(seed=2)
        self.sent = self.twin.get_weights()

    def trainer(self, seed):
        eftrain.zoo("lenet10", self.folder / "m.onnx", input_shape=(1, 8, 8), classes=2, seed=seed)
        return eftrain.Trainer(self.folder / "m.onnx", threads=1)

    def ask(self, kind, weights, config=CONFIG):
        TaskIdentity.task_id = TaskIdentity.run_id = TaskIdentity.node_id = 0
        content = RecordDict({"arrays": to_record(weights), "config": ConfigRecord(config)})
        return self.client.reply(Message(content, dst_node_id=1, message_type=kind)).content

    def test_it_trains_the_servers_weights_and_writes_no_file_for_it(self):
        backwards = dict(reversed(self.sent.items()))
        reply = self.ask("train", backwards, {**CONFIG, "checkpoint": str(self.folder / "theirs")})
        self.twin.fit(X, Y, **CONFIG)
        np.testing.assert_equal(from_record(reply["arrays"]), self.twin.get_weights())
        self.assertEqual(dict(reply["metrics"]), {"num-examples": 8})
        self.assertFalse((self.folder / "theirs").exists())

    def test_it_evaluates(self):
        wanted = self.twin.evaluate(X, Y)
        self.assertEqual(
            dict(self.ask("evaluate", self.sent)["metrics"]),
            {"loss": wanted.loss, "accuracy": wanted.accuracy, "num-examples": 12},
        )

    def test_it_refuses_another_model_and_another_kind_of_message(self):
        with self.assertRaisesRegex(eftrain.InputError, "a query message"):
            self.ask("query", self.sent)
        name, _ = self.sent.popitem()
        with self.assertRaisesRegex(eftrain.InputError, f"'{name}' is in only one"):
            self.ask("train", self.sent)

    def test_it_is_a_numpy_client(self):
        parameters = ndarrays_to_parameters(list(self.sent.values()))
        result = self.client.to_client().fit(FitIns(parameters, CONFIG))
        self.twin.fit(X, Y, **CONFIG)
        wanted = list(self.twin.get_weights().values())
        np.testing.assert_equal(parameters_to_ndarrays(result.parameters), wanted)

    def test_importing_it_switches_telemetry_off(self):
        script = "import flwr.supercore.telemetry as t, eftrain.flower\n"
        script += "print(t.FLWR_TELEMETRY_ENABLED)"
        environment = {**os.environ, "FLWR_TELEMETRY_ENABLED": "1"}
        said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        self.assertEqual(said, "0\n")
