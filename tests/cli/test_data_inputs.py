"""The right result of each folder of tests/inputs/data."""

import shutil
from pathlib import Path

import numpy as np
import onnx
from harness import ProgramTest

INPUTS = Path(__file__).parents[1] / "inputs" / "data"
TRAIN = ("train", "m.onnx", "-o", "out.onnx", "--data")


class Inputs(ProgramTest):
    def enter(self, name):
        self.folder = shutil.copytree(INPUTS / name, self.folder / name)

    def classes_after(self, data, *more):
        self.succeeds(*TRAIN, data, *more)
        return self.json_of("predict", "out.onnx", "--data", data)["class_names"]

    def warnings(self, *args):
        return "\n".join(self.json_of(*args)["warnings"])

    def test_class_subset(self):
        self.enter("class-subset")
        by_number = self.json_of("eval", "m.onnx", "--data", "d")
        named = self.json_of(
            "eval", "m.onnx", "--data", "d", "--class-names", "0,1,2,3,4,5,6,7,8,9"
        )
        self.assertEqual(by_number, named)
        first_three = self.json_of("eval", "m.onnx", "--data", "d", "--class-names", "5,7,9")
        self.assertNotEqual(by_number["loss"], first_three["loss"])
        (self.folder / "d/5").rename(self.folder / "d/sandal")
        self.fails(["eval", "m.onnx", "--data", "d"], "10 outputs", "--class-names")
        self.assertIn("--classes 3", self.warnings(*TRAIN, "d"))

    def test_wrapper_folder(self):
        self.enter("wrapper-folder")
        self.assertEqual(self.classes_after("d"), ["cats", "dogs"])

    def test_split_names_as_classes(self):
        self.enter("split-names-as-classes")
        self.assertEqual(self.classes_after("d", "--val", "d"), ["cats", "dogs"])
        self.assertEqual(self.json_of("eval", "out.onnx", "--data", "d")["samples"], 2)

    def test_kaggle_csv(self):
        self.enter("kaggle-csv")
        self.assertEqual(self.classes_after("d"), ["cat"])
        self.assertIn(
            "test_images/2.png", self.succeeds("predict", "out.onnx", "--data", "d").stdout
        )

    def test_gif_in_folder(self):
        self.enter("gif-in-folder")
        self.assertEqual(self.classes_after("d"), ["a", "b"])
        self.assertEqual(self.json_of("eval", "out.onnx", "--data", "d")["samples"], 3)

    def test_zipped_folder(self):
        self.enter("zipped-folder")
        self.assertEqual(self.classes_after("d.zip"), ["a", "b"])

    def test_nfd_class(self):
        self.enter("nfd-class")
        self.assertEqual(self.classes_after("nfd", "--val", "nfc"), ["caf\u00e9", "th\u00e9"])
        self.assertEqual(
            *(self.json_of("eval", "out.onnx", "--data", form) for form in ("nfc", "nfd"))
        )

    def test_transparent_png(self):
        self.enter("transparent-png")
        warnings = self.warnings("predict", "m.onnx", "--data", "line.png", "-o", "out.npy")
        self.assertIn("transparent", warnings)
        values = np.load(self.folder / "out.npy")
        self.assertEqual((values.min(), np.median(values)), (0, 1))

    def test_csv_column_order(self):
        self.enter("csv-column-order")
        result = self.json_of(
            *TRAIN, "train.csv", "--val", "val.csv", "--epochs", "99", "--lr", "1"
        )
        self.assertEqual(result["val_accuracy"], 1)
        self.assertEqual(
            *(self.json_of("eval", "out.onnx", "--data", name) for name in ("train.csv", "val.csv"))
        )
        self.assertIn("'b', 'a'", self.warnings("eval", "m.onnx", "--data", "val.csv"))

    def test_csv_index_as_feature(self):
        self.enter("csv-index-as-feature")
        self.fails([*TRAIN, "d.csv"], "'id'", "--columns")
        self.succeeds(*TRAIN, "d.csv", "--columns", "id,a")

    def test_csv_extra_column(self):
        self.enter("csv-extra-column")
        self.fails([*TRAIN, "d.csv"], "'timestamp'", "--drop-columns")
        self.succeeds(*TRAIN, "d.csv", "--drop-columns", "timestamp")
        self.assertEqual(self.warnings("eval", "out.onnx", "--data", "d.csv"), "")

    def test_csv_one_fraction(self):
        self.enter("csv-one-fraction")
        whole = self.json_of("eval", "m.onnx", "--data", "a.csv")
        self.assertEqual(whole["warnings"], [])
        self.assertIn(
            "line 3, column 3: '127.5'", self.warnings("eval", "m.onnx", "--data", "b.csv")
        )
        scaled = self.json_of("eval", "m.onnx", "--data", "b.csv", "--pixels", "scaled")
        self.assertAlmostEqual(scaled["loss"], whole["loss"], places=2)

    def test_csv_quoted_newline(self):
        self.enter("csv-quoted-newline")
        self.assertEqual(self.classes_after("d.csv"), ["b", "two\nlines"])

    def test_keras_rescaling(self):
        self.enter("keras-rescaling")

        def check(model, accuracy, *flags, warning=None):
            result = self.json_of("eval", model, "--data", "d.npz", *flags)
            self.assertAlmostEqual(result["accuracy"], accuracy, places=5)
            self.assertEqual(len(result["warnings"]), 1 if warning else 0, result["warnings"])
            self.assertIn(warning or "", "".join(result["warnings"]))

        check("m.onnx", 0.754)
        check("m.onnx", 0.754, "--std", str(1 / 255))
        names = ",".join("abcdefghij")
        self.succeeds(*TRAIN, "d.npz", "--steps", "1", "--lr", "1e-20", "--class-names", names)
        check("out.onnx", 0.754)

        # Names without a word on pixels are from a version that trained on divided ones.
        model = onnx.load(str(self.folder / "m.onnx"))
        model.metadata_props.add(key="eftrain.class_names", value='["a"]')
        self.save_model("older.onnx", model)
        check("older.onnx", 0.1, warning="--pixels raw")
        check("older.onnx", 0.754, "--pixels", "raw")

        with np.load(self.folder / "d.npz") as data:
            x, y = data["x"], data["y"]
        np.savez(self.folder / "d.npz", x=x / 255, y=y)
        check("m.onnx", 0.1, warning="0 to 255")


class Scale(ProgramTest):
    def test_pixels_of_a_wide_type_are_doubted_until_a_flag_settles_it(self):
        evaluate = ("eval", "model.onnx", "--data")
        expected = self.json_of(*evaluate, "data.npz")
        self.assertEqual(expected["warnings"], [])
        for dtype in ("i8", "f4"):
            np.savez(self.folder / "wide.npz", x=self.x.astype(dtype), y=self.y)
            self.assertIn("--pixels scaled", self.json_of(*evaluate, "wide.npz")["warnings"][0])
            self.assertEqual(self.json_of(*evaluate, "wide.npz", "--pixels", "scaled"), expected)
            self.assertEqual(self.json_of(*evaluate, "wide.npz", "--std", "255"), expected)
            self.assertEqual(self.json_of(*evaluate, "wide.npz", "--pixels", "raw")["warnings"], [])

    def test_a_mean_in_units_of_255_is_doubted(self):
        result = self.json_of("eval", "model.onnx", "--data", "data.npz", "--mean", "127")
        self.assertIn("--pixels raw", result["warnings"][0])
