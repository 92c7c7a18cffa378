import os

import numpy as np
import onnx
from harness import CLASSES, SAMPLES, TRAIN, ProgramTest, classifier, softmax


class Inference(ProgramTest):
    def test_eval_weighs_a_short_batch_by_its_size(self):
        result = self.json_of("eval", "model.onnx", "--data", "data.npz", "--batch", "7")
        self.assertAlmostEqual(result["loss"], self.loss(self.logits()), places=4)
        self.assertEqual(result["accuracy"], np.mean(self.logits().argmax(axis=1) == self.y))

    def test_predict_writes_the_graphs_own_output(self):
        np.save(self.folder / "x.npy", self.x)
        logits = self.logits()
        for form, expected in [
            ({}, logits),
            ({"softmax": True}, softmax(logits)),
            ({"flat": False}, logits.reshape(SAMPLES, CLASSES, 1, 1)),
        ]:
            with self.subTest(form):
                self.save_model("form.onnx", classifier(self.kernels, **form))
                result = self.json_of("predict", "form.onnx", "--data", "x.npy", "-o", "out.npy")
                self.assertEqual(result["classes"], logits.argmax(axis=1).tolist())
                np.testing.assert_allclose(np.load(self.folder / "out.npy"), expected, atol=1e-5)

    def test_scaling_stays_with_the_model_unless_overridden(self):
        self.succeeds(*TRAIN, "--mean", "-0.25", "--std", "0.5")
        self.succeeds("train", "out.onnx", "--data", "data.npz", "-o", "out.onnx")
        for flags, mean in [([], -0.25), (["--mean", "0"], 0)]:
            result = self.json_of("eval", "out.onnx", "--data", "data.npz", *flags)
            expected = self.loss(self.logits("out.onnx", mean, 0.5))
            self.assertAlmostEqual(result["loss"], expected, places=4)

    def test_class_names_stay_with_the_model(self):
        names = ["ant", "bee\x1b[2J", os.fsdecode(b"caf\xe9")]
        self.save_images("all", names)
        self.save_images("last", [None, None, names[2]])
        trained = self.json_of(*TRAIN, "--data", "all", "--val", "last")
        onnx.checker.check_model(onnx.load(str(self.folder / "out.onnx")))

        expected = -np.log(softmax(self.logits("out.onnx"))[self.y == 2, 2]).mean()
        self.assertAlmostEqual(trained["val_loss"], expected, places=4)
        evaluated = self.json_of("eval", "out.onnx", "--data", "last")
        self.assertAlmostEqual(evaluated["loss"], expected, places=4)

        predict = ("predict", "out.onnx", "--data", "all")
        self.assertEqual(self.json_of(*predict)["class_names"], [*names[:2], "caf\ufffd"])
        rows = [line.split("\t") for line in self.succeeds(*predict).stdout.splitlines()]
        self.assertEqual(len(rows), SAMPLES)
        self.assertLessEqual({row[1] for row in rows}, {"ant", r"bee\x1b[2J", r"caf\xe9"})

    def test_new_classes_must_be_asked_for(self):
        self.succeeds(*TRAIN, "--class-names", "ant,bee,cat")
        self.save_images("fruit", ["apple", "fig", "pear"])
        retrain = ("train", "out.onnx", "--data", "fruit", "-o", "out.onnx")
        self.fails(retrain, "unknown class 'apple'", "--class-names")
        self.succeeds(*retrain, "--class-names", "pear,fig,apple")
        result = self.json_of("predict", "out.onnx", "--data", "fruit/fig/1.png")
        self.assertEqual(result["class_names"], ["pear", "fig", "apple"])
