"""Tasks other than classification, and Adam, from arrays in memory."""

import math
from pathlib import Path

import numpy as np
from common import PackageTest

from eftrain import InputError, Trainer


class Tasks(PackageTest):
    def test_regression_writes_the_programs_file(self):
        amounts = np.linspace(-1, 2, 12)
        np.savez("data.npz", x=self.x, y=amounts)
        self.program("train model.onnx --data data.npz --classes 1 --loss mse -o out.onnx")
        trainer = Trainer("model.onnx", classes=1, loss="mse")
        trainer.fit(self.x, amounts)
        self.assertEqual(self.saved(trainer), Path("out.onnx").read_bytes())

        result = trainer.evaluate(self.x, amounts)
        errors = trainer.predict(self.x).outputs[:, 0] - amounts
        self.assertTrue(math.isnan(result.accuracy))
        self.assertEqual(list(result.metrics), ["mae", "rmse"])
        self.assertAlmostEqual(result.mae, np.abs(errors).mean(), places=5)
        self.assertAlmostEqual(trainer.step(self.x[0], amounts[0]).mae, abs(errors[0]), places=5)

    def test_each_output_says_yes_or_no(self):
        labels = self.x[:, 0, 0, :4] > 128
        with self.assertRaisesRegex(InputError, "in doubt"):
            Trainer("model.onnx").fit(self.x, labels)
        trainer = Trainer("model.onnx", loss="bce")
        self.assertEqual(trainer.step(self.x[0], labels[0]).task, "multi-label")
        said = trainer.predict(self.x).probabilities > 0.5
        self.assertEqual(trainer.evaluate(self.x, labels).accuracy, np.mean(said == labels))

    def test_balanced_weights_are_scikit_learns(self):
        labels = np.array([0] * 6 + [1, 1, 2, 2, 3, 3])
        losses = [
            Trainer("model.onnx", class_weights=weights).fit(self.x, labels).step_losses
            for weights in ("balanced", [0.5, 1.5, 1.5, 1.5], None)
        ]
        self.assertEqual(losses[0], losses[1])
        self.assertNotEqual(losses[0], losses[2])

    def test_adam_has_the_programs_default_rate(self):
        self.program("train model.onnx --data data.npz --optimizer adam --steps 2 -o out.onnx")
        for arguments, is_same in (({}, True), ({"lr": 0.01}, False)):
            trainer = Trainer("model.onnx", optimizer="adam")
            trainer.fit(self.x, self.y, steps=2, **arguments)
            self.assertEqual(self.saved(trainer) == Path("out.onnx").read_bytes(), is_same)
