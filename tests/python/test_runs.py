"""What a run says, and that it loses nothing."""

import copy
import dataclasses
import os
import pickle
import warnings
from pathlib import Path

from common import PackageTest

from eftrain import DivergenceError, InputError, RunPoint, RunWarning, Trainer


class Telling(PackageTest):
    def test_warnings_come_once_and_blame_the_caller(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = Trainer("model.onnx").fit(self.x, 0 * self.y, steps=1)
        self.assertEqual([(w.category, w.filename) for w in caught], [(RunWarning, __file__)])
        self.assertEqual([str(caught[0].message)], result.warnings)
        self.assertIn("only one class", result.html)

    def test_every_use_of_doubtful_data_warns(self):
        unscaled = self.x.astype("f4")
        for use in (
            lambda t: t.evaluate(unscaled, self.y),
            lambda t: t.predict(unscaled),
            lambda t: t.step(unscaled, self.y),
            lambda t: t.fit(unscaled, self.y),
        ):
            with self.assertWarnsRegex(RunWarning, "255") as caught:
                use(Trainer("model.onnx"))
            self.assertEqual(caught.filename, __file__)

    def test_a_warning_made_an_error_stops_it_before_the_first_step(self):
        trainer = Trainer("model.onnx")
        before = self.saved(trainer)
        with warnings.catch_warnings(), self.assertRaises(RunWarning):
            warnings.simplefilter("error")
            trainer.fit(self.x, 0 * self.y)
        self.assertEqual(self.saved(trainer), before)

    def test_the_summary(self):
        told = []
        result = Trainer("model.onnx").fit("data.npz", val="data.npz", on_start=told.append)
        self.assertEqual(told, [result.summary])
        self.assertIn("12 samples in 4 classes", result.summary)
        self.assertGreater(result.total_seconds, result.seconds)

    def test_the_page_is_made_only_when_it_is_wanted(self):
        for duplicate in (
            copy.deepcopy,
            dataclasses.replace,
            lambda r: pickle.loads(pickle.dumps(r)),
        ):
            with Trainer("model.onnx") as trainer:
                result = trainer.fit(self.x, self.y)
            self.assertNotIsInstance(vars(result)["html"], str)
            self.assertEqual(duplicate(result), result)
            self.assertIn("<svg", result.html)


class Keeping(PackageTest):
    def test_roll_back_undoes_divergence(self):
        wanted = Trainer("model.onnx")
        wanted.fit(self.x, self.y, epochs=2, batch=4)
        trainer = Trainer("model.onnx")
        schedule = {"lr_schedule": "step", "lr_step": 2, "lr_gamma": 1e30}
        with self.assertRaises(DivergenceError):
            trainer.fit(self.x, self.y, epochs=4, batch=4, **schedule)
        self.assertEqual(trainer.roll_back(), RunPoint(epochs=2, steps=6))
        self.assertEqual(self.saved(trainer), self.saved(wanted))
        self.assertIsNone(trainer.roll_back())

    def test_no_output_replaces_what_the_trainer_has_read(self):
        trainer = Trainer("model.onnx")
        with self.assertRaisesRegex(InputError, "would replace the training data"):
            trainer.fit("data.npz", checkpoint="data.npz")
        trainer.fit("data.npz", checkpoint="run.ckpt")
        self.assertRaisesRegex(InputError, "would replace a checkpoint", trainer.save, "run.ckpt")
        Path("inner").mkdir()
        os.chdir("inner")
        self.assertRaisesRegex(InputError, "the training data", trainer.save, "../data.npz")
        trainer.save("../model.onnx")
