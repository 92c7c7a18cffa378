"""CSV and CIFAR files, against an .npz of the same samples."""

import gzip

import numpy as np
from harness import CLASSES, SIDE, ProgramTest, classifier

TITLES = ["label", *(f"p{index}" for index in range(SIDE * SIDE))]


def table(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


class Csv(ProgramTest):
    def setUp(self):
        super().setUp()
        self.signal = (self.x.reshape(len(self.x), -1) - 128.0) / 64
        np.savez(self.folder / "signal.npz", x=self.signal, y=self.y)
        self.rows = [[label, *values] for label, values in zip(self.y, self.signal, strict=True)]

    def evaluation(self, content):
        content = content.encode() if isinstance(content, str) else content
        (self.folder / "data.csv").write_bytes(content)
        return ["eval", "model.onnx", "--data", "data.csv"]

    def test_every_way_of_saving_gives_the_same_result(self):
        expected = self.json_of("eval", "model.onnx", "--data", "signal.npz")
        rows, titled = self.rows, [TITLES, *self.rows]
        german = table(titled, ";", "\r\n").replace(".", ",")
        for name, content in {
            "plain": table(rows),
            "no last line end": table(rows).strip(),
            "label last": table([[*row[1:], f"{row[0]:.3e}"] for row in rows]),
            "label in the middle": table([[*row[1:4], row[0], *row[4:]] for row in titled]),
            "BOM": "\ufeff" + table(rows),
            "CR": table(titled, end="\r"),
            "German": "\ufeff" + german,
            "title and blank lines": "Run 7, 2024;;;\r\n;;;\r\n\r\n"
            + german.replace("\n", "\n\r\n"),
            "sep=": "sep=;\n" + table(rows, ";"),
            "quoted commas": table(
                [[f'"{cell}"'.replace(".", ",") for cell in row] for row in titled]
            ),
            "UTF-16": table(titled, "\t").encode("utf-16"),
            "UTF-16 without a mark": table(titled).encode("utf-16-be"),
            "Latin-1": ("Größe\n" + table(rows)).encode("latin-1"),
            "spaces": "# " + table(titled, "   ", " \n"),
            "last delimiter": table(titled, ", ", ",\n"),
            "minus sign": table(rows).replace("-", "\u2212"),
            "pandas": table([["", *range(len(TITLES))], *([7, *row] for row in rows)]),
            "joined": table(titled[:4]) + "\ufeff" + table([TITLES, *titled[4:]]),
            "gzip": gzip.compress(table(rows).encode()),
        }.items():
            with self.subTest(name):
                self.assertEqual(self.json_of(*self.evaluation(content)), expected)

    def test_whole_pixels_are_scaled_as_bytes_are(self):
        self.x[:, :, -1, -1] = 0
        np.savez(self.folder / "data.npz", x=self.x, y=self.y)
        pixels = np.column_stack([self.y, self.x.reshape(len(self.x), -1)])
        expected = self.json_of("eval", "model.onnx", "--data", "data.npz")
        self.assertEqual(self.json_of(*self.evaluation(table(pixels))), expected)
        classes = self.json_of("predict", "model.onnx", "--data", "data.npz")["classes"]
        for columns in (pixels, pixels[:, 1:]):
            self.evaluation(table(columns))
            self.assertEqual(
                self.json_of("predict", "model.onnx", "--data", "data.csv")["classes"], classes
            )
        # The last pixel, always 0, would make a valid label.
        pixels[:, 0] += 1
        self.fails(self.evaluation(table(pixels)), "label '3'")
        pixels[:, 0] += 100
        self.fails(self.evaluation(table(pixels)), "first or its last column")

    def test_names_are_classes_and_a_missing_one_shifts_nothing(self):
        names = ["ant", "bee, wild", "\u732b"]
        rows = [[*row[1:], f'"{names[row[0]]}"'] for row in self.rows]
        (self.folder / "set").mkdir()
        (self.folder / "set/my_train.csv").write_text(table(rows), "utf-16")
        (self.folder / "set/my_test.csv").write_text(table(rows[2::CLASSES]), "utf-8")
        self.fails(["eval", "model.onnx", "--data", "set"], "my_test.csv", "--class-names")
        train = ["train", "model.onnx", "--data", "set", "--val", "set", "-o", "out.onnx"]
        result = self.json_of(*train, "--epochs", "50", "--lr", "0.5")
        self.assertEqual(result["val_accuracy"], 1)
        self.assertEqual(self.json_of("predict", "out.onnx", "--data", "set")["class_names"], names)

    def test_a_fault_is_named_with_its_line(self):
        def changed(row, column, cell):
            rows = [TITLES, *map(list, self.rows)]
            rows[row][column] = cell
            return rows

        thousands = [[label, "1,234", *[7] * 15] for label in self.y]
        for content, *parts in [
            (table(changed(3, 5, "")), "line 4, column 6", "empty"),
            (table(changed(1, 5, "n/a")[1:]), "line 1, column 6", "'n/a'"),
            (table(changed(3, -1, "NaN")[1:]), "line 3, column 17", "finite"),
            (table(changed(3, 5, "1.234,5"), ";"), "line 4", "plain number"),
            (table(changed(3, 5, "1,5"), ";"), "line 4", "decimal mark"),
            (table(changed(3, 0, CLASSES)[1:]), "line 3", "label '3'"),
            (table(changed(3, 0, "#DIV/0!")), "line 4", "'#DIV/0!'"),
            (table([[0, *["1.234,5"] * 16], *self.rows], ";"), "line 1", "plain number"),
            (table(changed(3, 0, "")), "line 4", "no label"),
            (table([*self.rows, ["Total", 3]]), "line 11", "2 columns"),
            (table(row[2:] for row in self.rows), "15 columns", "16 values"),
            (table(thousands, ";"), "'1,234'", "thousands"),
            (table([TITLES]), "rows of 16 numbers"),
        ]:
            with self.subTest(parts):
                self.fails(self.evaluation(content), "data.csv", *parts)


class Cifar(ProgramTest):
    def test_both_kinds_read_as_their_arrays(self):
        random = np.random.default_rng(0)
        model = classifier(random.normal(size=(CLASSES, 3, 32, 32)).astype(np.float32) / 50)
        self.save_model("model.onnx", model)
        x = random.integers(0, 256, size=(len(self.y), 3072), dtype=np.uint8)
        np.savez(self.folder / "data.npz", x=x, y=self.y)
        train = ["train", "model.onnx", "--batch", "3", "-o", "out.onnx", "--data"]
        expected = self.json_of(*train, "data.npz")["step_losses"]

        ten = self.folder / "ten/cifar-10-batches-bin"
        ten.mkdir(parents=True)
        records = np.column_stack([self.y, x])
        for name, part in [
            ("data_batch_1", records[:4]),
            ("data_batch_2", records[4:]),
            ("test_batch", records[:2]),
        ]:
            part.tofile(ten / f"{name}.bin")
        (ten / "batches.meta.txt").write_text("a\nb\nc\n\n")
        np.column_stack([np.full_like(self.y, 19), records]).tofile(self.folder / "train.bin")
        for source in ("train.bin", "ten"):
            self.assertEqual(self.json_of(*train, source)["step_losses"], expected)
        tested = self.json_of("predict", "out.onnx", "--data", "ten")
        self.assertEqual((len(tested["classes"]), tested["class_names"]), (2, ["a", "b", "c"]))

        (ten / "data_batch_2.bin").write_bytes(records.tobytes()[:-1])
        self.fails([*train, "ten"], "data_batch_2.bin", "truncated")
