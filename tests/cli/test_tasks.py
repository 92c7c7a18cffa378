"""Each task's targets, loss, metrics and answers, against NumPy."""

import numpy as np
import onnx
from harness import CLASSES, SAMPLES, SIDE, TRAIN, ProgramTest, grey_png, softmax
from onnx import TensorProto, helper, numpy_helper

EVAL = ("eval", "model.onnx", "--data")
PREDICT = ("predict", "out.onnx", "--data", "data.npz")


def sigmoid(logits):
    return 1 / (1 + np.exp(-logits))


def bce(logits, targets):
    return np.mean(np.logaddexp(0, logits) - logits * targets)


def f1(said, true):
    return 2 * np.sum(said & true) / (said.sum() + true.sum())


class TaskTest(ProgramTest):
    def make(self, outputs, *, is_map=False, head=None):
        """Writes a model of one convolution, and gives its logits."""
        side = 1 if is_map else SIDE
        kernels = np.random.default_rng(1).normal(size=(outputs, 1, side, side)).astype("f4")
        biases = -kernels.sum(axis=(1, 2, 3)) / 2
        nodes = [helper.make_node("Conv", ["x", "w", "b"], ["map"])]
        for operator in ([] if is_map else ["Flatten"]) + ([head] if head else []):
            nodes.append(helper.make_node(operator, nodes[-1].output, [operator]))
        graph = helper.make_graph(
            nodes,
            "task",
            [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["n", 1, SIDE, SIDE])],
            [helper.make_tensor_value_info(nodes[-1].output[0], TensorProto.FLOAT, None)],
            [numpy_helper.from_array(kernels, "w"), numpy_helper.from_array(biases, "b")],
        )
        opset = helper.make_opsetid("", 13)
        self.save_model("model.onnx", helper.make_model(graph, opset_imports=[opset]))
        if is_map:
            return self.x / 255 * kernels.reshape(-1, 1, 1) + biases.reshape(-1, 1, 1)
        return self.x.reshape(SAMPLES, -1) / 255 @ kernels.reshape(outputs, -1).T + biases

    def save_data(self, **targets):
        np.savez(self.folder / "data.npz", x=self.x, **targets)

    def save_pictures(self, folder, pictures, suffix="", palette=b""):
        (self.folder / folder).mkdir(parents=True)
        for index, pixels in enumerate(pictures):
            png = grey_png(pixels.astype("u1"), palette)
            (self.folder / folder / f"{index}{suffix}.png").write_bytes(png)

    def save_table(self, name, titles, *columns):
        rows = [",".join(str(cell) for cell in row) for row in np.column_stack(columns)]
        (self.folder / name).write_text("\n".join([",".join(titles), *rows]) + "\n")

    def assert_figures(self, result, task, **figures):
        self.assertEqual(result["task"], task)
        for key, figure in figures.items():
            self.assertAlmostEqual(result[key], figure, places=4, msg=key)

    def train_a_little(self, *flags):
        return self.json_of(*TRAIN, "--lr", "1e-12", *flags)


class YesOrNo(TaskTest):
    def test_one_output_tells_two_classes_apart(self):
        logits = self.make(1)[:, 0]
        true = self.y == 1
        self.save_data(y=true.astype("i8"))
        figures = {"loss": bce(logits, true), "f1": f1(logits > 0, true)}
        self.assert_figures(self.json_of(*EVAL, "data.npz"), "binary", **figures)
        self.save_images("pets", ["cat", "dog", "cat"])
        self.assert_figures(self.json_of(*EVAL, "pets"), "binary", **figures)

        summary = self.train_a_little("--data", "pets")["summary"]
        self.assertIn("binary by bce, as one output", summary["objective"])
        self.assertEqual(summary["training"]["class_samples"], [7, 3])
        answers = self.json_of(*PREDICT)
        self.assertEqual(answers["classes"], list(logits > 0))
        np.testing.assert_allclose(answers["probabilities"], sigmoid(logits), rtol=1e-4)
        _, name, _, value = self.succeeds(*PREDICT).stdout.splitlines()[0].split("\t")
        self.assertEqual(name, "dog" if logits[0] > 0 else "cat")
        self.assertAlmostEqual(float(value), logits[0], places=4)

    def test_several_labels_come_from_arrays_and_tables(self):
        logits = self.make(CLASSES)
        true = self.x[:, 0, 0, :CLASSES] > 128
        self.save_data(y=true)
        self.fails([*EVAL, "data.npz"], "in doubt", "--loss bce, mse or l1")
        self.save_pictures("set/pictures", self.x)
        names = [f"{index}.png" for index in range(SAMPLES)]
        self.save_table("set/labels.csv", ["file", "sky", "sea", "sand"], names, true.astype(int))
        for data in ("data.npz", "set"):
            self.assert_figures(
                self.json_of(*EVAL, data, "--loss", "bce"),
                "multi-label",
                loss=bce(logits, true),
                accuracy=np.mean((logits > 0) == true),
                f1=f1(logits > 0, true),
            )
        self.train_a_little("--data", "set", "--loss", "bce")
        answers = self.json_of(*PREDICT)
        self.assertEqual(answers["class_names"], ["sky", "sea", "sand"])
        self.assertEqual(answers["labels"], [list(np.flatnonzero(row > 0)) for row in logits])

    def test_what_does_not_suit_the_loss_is_refused(self):
        self.make(1)
        self.fails([*TRAIN, "--loss", "bce"], "0 to 2", "bce needs 0 to 1")
        self.fails([*TRAIN, "--loss", "cross-entropy"], "an output for each class")
        self.fails([*TRAIN, "--loss", "mse", "--label-smoothing", "0.1"], "is for cross-entropy")
        self.make(CLASSES, head="Softmax")
        self.fails([*TRAIN, "--loss", "bce"], "head ranks them")
        self.fails([*TRAIN, "--loss", "mse"], "one label a sample")
        self.fails([*TRAIN, "--class-weights", "1,2"], "2 values", "3 classes")
        self.save_data(y=np.zeros((SAMPLES, 2)))
        self.fails([*TRAIN, "--loss", "mse"], "(10, 2)", "(N, 3)")
        self.save_data(y=np.full((SAMPLES, 3), np.nan))
        self.fails([*TRAIN, "--loss", "mse"], "sample 0", "NaN")


class Amounts(TaskTest):
    def test_one_output_gives_its_value(self):
        values = self.make(1)[:, 0]
        wanted = np.linspace(-3, 5, SAMPLES)
        self.save_data(y=wanted)
        self.fails(TRAIN, "-3 to 5", "--loss mse or l1")
        untrained = self.json_of("predict", "model.onnx", "--data", "data.npz")
        self.assertNotIn("classes", untrained)
        np.testing.assert_allclose(untrained["values"], values, atol=1e-5)

        result = self.train_a_little("--loss", "l1", "--val", "data.npz", "--report", "run.html")
        mae, rmse = np.abs(values - wanted).mean(), np.sqrt(np.mean((values - wanted) ** 2))
        self.assert_figures(result, "regression", val_loss=mae, val_mae=mae, val_rmse_before=rmse)
        self.assertIsNone(result["val_accuracy"])
        page = (self.folder / "run.html").read_text()
        self.assertIn("validation MAE after", page)
        self.assertNotIn("ccuracy", page)
        again = self.json_of("eval", "out.onnx", "--data", "data.npz")
        self.assert_figures(again, "regression", loss=mae)

    def test_columns_are_found_by_title_in_later_runs(self):
        values = self.make(2)
        wanted = np.arange(2 * SAMPLES).reshape(-1, 2) / 8
        pixels, titles = self.x.reshape(SAMPLES, -1), [f"p{n}" for n in range(SIDE * SIDE)]
        self.save_table("a.csv", [*titles, "u", "v"], pixels, wanted)
        self.save_table("b.csv", ["v", *titles, "u"], wanted[:, 1], pixels, wanted[:, 0])
        loss = np.mean((values - wanted) ** 2)
        named = self.json_of(*EVAL, "b.csv", "--loss", "mse", "--label-column", "u,v")
        self.assert_figures(named, "regression", loss=loss)
        self.assertEqual(named["warnings"], [])
        guessed = self.train_a_little("--data", "a.csv", "--loss", "mse")
        self.assertIn("'u', 'v'", guessed["warnings"][0])
        later = self.json_of("eval", "out.onnx", "--data", "b.csv")
        self.assert_figures(later, "regression", loss=loss)

    def test_a_sample_is_its_own_target(self):
        outputs = self.make(1, is_map=True)
        self.fails(TRAIN, "shaped like its input", "--loss mse")
        errors = np.mean((outputs - self.x / 255) ** 2, axis=(1, 2, 3))
        result = self.train_a_little("--loss", "mse")
        self.assert_figures({**result, **result["epochs"][0]}, "reconstruction", loss=errors.mean())
        self.save_data(y=np.eye(CLASSES)[self.y])
        self.assertEqual(self.json_of("eval", "out.onnx", *PREDICT[2:])["task"], "reconstruction")
        self.save_data()
        np.testing.assert_allclose(self.json_of(*PREDICT)["errors"], errors, rtol=1e-4)

        # A clean picture for each noisy one is scaled as they are.
        self.save_data(y=self.x)
        result = self.json_of(*EVAL, "data.npz", "--loss", "mse")
        self.assert_figures(result, "regression", loss=errors.mean())

    def test_an_output_of_0_to_1_aims_at_the_sample_before_its_mean_is_taken(self):
        self.make(1, is_map=True)
        weight, bias = (
            numpy_helper.to_array(tensor).item()
            for tensor in onnx.load(str(self.folder / "model.onnx")).graph.initializer
        )
        result = self.json_of(*EVAL, "data.npz", "--loss", "bce", "--mean", "0.5", "--std", "0.25")
        logits = (self.x / 255 - 0.5) / 0.25 * weight + bias
        self.assert_figures(result, "reconstruction", loss=bce(logits, self.x / 255))

    def test_a_checkpoint_holds_the_task_and_its_figures(self):
        self.make(1)
        self.save_data(y=np.linspace(-3, 5, SAMPLES))
        run = (*TRAIN, "--batch", "4", "--val", "data.npz", "--loss", "mse", "--epochs", "3")
        whole = self.json_of(*run)
        kept = (*run, "--checkpoint", "run.ckpt", "--resume")
        self.succeeds(*kept, "--steps", "4")
        self.fails([*kept, "--loss", "l1"], "regression by mse", "regression by l1")
        self.assertEqual(self.json_of(*kept)["epochs"], whole["epochs"])
        self.save_data(y=np.linspace(-3, 6, SAMPLES))
        self.fails(kept, "training data")


class Masks(TaskTest):
    def test_each_pixel_has_a_class_or_is_void(self):
        logits = self.make(CLASSES, is_map=True)
        masks = np.where(self.x[:, 0] % 7 == 0, 255, self.x[:, 0] % CLASSES)
        counts = masks != 255
        rows, true = logits.transpose(0, 2, 3, 1)[counts], masks[counts]
        said = rows.argmax(axis=1)
        overlaps = [
            np.sum((said == c) & (true == c)) / np.sum((said == c) | (true == c))
            for c in range(CLASSES)
        ]
        self.save_data(y=np.where(counts, masks.astype("i8"), -100))
        self.save_pictures("set/val/images", self.x)
        large = masks.repeat(3, axis=1).repeat(2, axis=2)[:, None]
        self.save_pictures("set/val/masks", large, "_mask", palette=bytes(range(256))[::-1] * 3)
        for data in ("data.npz", "set"):
            self.assert_figures(
                self.json_of(*EVAL, data),
                "segmentation",
                loss=-np.log(softmax(rows)[np.arange(len(true)), true]).mean(),
                accuracy=np.mean(said == true),
                mean_iou=np.mean(overlaps),
            )
        result = self.train_a_little("--class-weights", "balanced")
        self.assertEqual(result["summary"]["training"]["class_samples"], list(np.bincount(true)))
        losses = -np.log(softmax(rows)[np.arange(len(true)), true])
        by_class = [losses[true == c].mean() for c in range(CLASSES)]
        self.assertAlmostEqual(result["step_losses"][0], np.mean(by_class), places=4)
        shares = self.json_of("predict", "out.onnx", "--data", "set")["class_shares"]
        first = np.bincount(logits[0].argmax(axis=0).flat, minlength=CLASSES) / SIDE**2
        self.assertEqual((len(shares), shares[0]), (SAMPLES, list(first)))

    def test_black_and_white_masks_suit_one_channel(self):
        logits = self.make(1, is_map=True)
        true = self.x % 3 == 0
        self.save_data(y=(255 * true).astype("u1"))
        self.save_pictures("set/images/train", self.x)
        self.save_pictures("set/masks/train", 255 * true)
        for data in ("data.npz", "set"):
            result = self.json_of(*EVAL, data)
            self.assert_figures(
                result, "segmentation", loss=bce(logits, true), f1=f1(logits > 0, true)
            )

    def test_a_missing_or_strange_mask_is_named(self):
        self.make(CLASSES, is_map=True)
        self.save_pictures("set/JPEGImages", self.x)
        self.save_pictures("set/SegmentationClass", self.x[:-1] % CLASSES)
        self.fails([*EVAL, "set"], "JPEGImages/9.png", "--skip-unreadable")
        self.assertEqual(self.json_of(*EVAL, "set", "--skip-unreadable")["samples"], SAMPLES - 1)
        last = self.folder / "set/SegmentationClass/9.png"
        last.write_bytes(grey_png(self.x[0] * 0 + 128))
        self.fails([*EVAL, "set"], "Class/9.png", "128", "0 to 2")
        last.write_bytes(grey_png(self.x[0, :, :2] * 0))
        (self.folder / "set/JPEGImages/9.png").write_bytes(grey_png(self.x[0, :, :, :2]))
        self.assertIn("the other tall", self.json_of(*EVAL, "set")["warnings"][0])

    def test_a_map_with_one_label_a_sample_is_a_classifier(self):
        logits = self.make(CLASSES, is_map=True).reshape(SAMPLES, -1)
        result = self.train_a_little("--val", "data.npz")
        self.assert_figures(result, "classification", val_loss=self.loss(logits))
        self.assertIn("For segmentation", result["warnings"][0])
        self.assertEqual(self.json_of(*PREDICT)["classes"], list(logits.argmax(axis=1)))
