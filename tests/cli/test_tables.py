"""CSV and CIFAR files, against an .npz of the same samples."""

import gzip
import shutil
import unicodedata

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

    def test_a_zip_of_gzipped_tables_is_read_in_place(self):
        (self.folder / "set/inner").mkdir(parents=True)
        packed = [gzip.compress(table(part).encode()) for part in (self.rows[:4], self.rows[4:])]
        (self.folder / "set/inner/test.csv.gz").write_bytes(b"".join(packed))
        shutil.make_archive(self.folder / "set", "zip", self.folder, "set")
        self.assertEqual(
            *(self.json_of("eval", "model.onnx", "--data", at) for at in ("set.zip", "signal.npz"))
        )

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
            (table(changed(3, 0, '"1')), "line 4", "quote"),
            (table([TITLES, ["a", *["NA"] * 16], *self.rows]), "line 2", "'NA'"),
            (table([TITLES, [1, 0.5, *[""] * 15], *self.rows]), "line 2", "empty"),
            (table([TITLES]), "rows of 16 numbers"),
        ]:
            with self.subTest(parts):
                self.fails(self.evaluation(content), "data.csv", *parts)


class Titles(ProgramTest):
    """A model that was trained on a table with titles, and later tables."""

    NAMES = ("Gr\u00f6\u00dfe", *"qponmlkjihgfedc")

    def setUp(self):
        super().setUp()
        signal = (self.x.reshape(len(self.x), -1) - 128.0) / 64
        self.columns = {"label": self.y, **dict(zip(self.NAMES, signal.T, strict=True))}
        self.succeeds("train", "model.onnx", "-o", "out.onnx", *self.data(self.columns))
        self.expected = self.json_of(*self.evaluation(self.columns))
        self.assertEqual(self.expected["warnings"], [])

    def data(self, columns, encoding="utf-8"):
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        (self.folder / "data.csv").write_text(table(rows), encoding)
        return ["--data", "data.csv"]

    def evaluation(self, columns, *flags, encoding="utf-8"):
        return ["eval", "out.onnx", *self.data(columns, encoding), *flags]

    def renamed(self, rename):
        return {rename(title): values for title, values in self.columns.items()}

    def test_order_spelling_and_other_columns_change_nothing(self):
        notes = {f"note {index}": ['"a, 1\r\n""b"""', ""] * 5 for index in range(20)}
        for name, columns in {
            "reversed": dict(reversed(self.columns.items())),
            "upper case": self.renamed(str.upper),
            "NFD": self.renamed(lambda title: unicodedata.normalize("NFD", title)),
            "index": {"": range(10), **self.columns, "ID": range(10)},
            "mostly text": {**self.columns, **notes},
        }.items():
            with self.subTest(name):
                self.assertEqual(self.json_of(*self.evaluation(columns)), self.expected)
        for encoding in ("latin-1", "utf-16", "utf-8-sig"):
            arguments = self.evaluation(self.columns, encoding=encoding)
            self.assertEqual(self.json_of(*arguments), self.expected)

    def test_other_titles_are_refused_until_they_are_listed(self):
        columns = self.renamed(lambda title: "new" if title == "q" else title)
        self.fails(self.evaluation(columns), "no column 'q'", "--columns")
        listed = ",".join(list(columns)[1:])
        self.assertEqual(
            self.json_of(*self.evaluation(columns, "--columns", listed)), self.expected
        )
        self.fails(self.evaluation({**self.columns, "q ": self.y}), "both titled 'q'")
        self.fails(self.evaluation({**self.columns, "Label": self.y}), "2 columns", "'label'")
        self.fails(self.evaluation(self.columns, "--drop-columns", "q"), "'q'", "as input")

    def test_a_label_under_another_title_is_doubted_or_named(self):
        columns = self.renamed(lambda title: "kind" if title == "label" else title)
        self.assertIn("'kind'", self.json_of(*self.evaluation(columns))["warnings"][0])
        columns["age"] = self.y[::-1]
        self.fails(self.evaluation(columns), "'kind', 'age'", "--label-column")
        named = self.evaluation(columns, "--label-column", "kind")
        self.assertEqual(self.json_of(*named), self.expected)

    def test_the_labels_title_is_kept_too(self):
        columns = self.renamed(lambda title: "y" if title == "label" else title)
        self.succeeds("train", "model.onnx", "-o", "out.onnx", *self.data(columns))
        self.assertEqual(
            self.json_of(*self.evaluation({"age": self.y[::-1], **columns})), self.expected
        )
        self.assertIn("titled 'y'", self.json_of(*self.evaluation(self.columns))["warnings"][0])

    def test_a_file_without_titles_goes_by_position_with_a_warning(self):
        arguments = self.evaluation(self.columns)
        path = self.folder / "data.csv"
        path.write_bytes(path.read_bytes().partition(b"\n")[2])
        result = self.json_of(*arguments)
        self.assertEqual(result["loss"], self.expected["loss"])
        self.assertIn("no titles", result["warnings"][0])

    def test_an_index_under_any_title_is_doubted(self):
        data = self.data({**self.columns, "q": range(1, 11)})
        result = self.json_of("train", "model.onnx", "-o", "out.onnx", *data)
        self.assertIn("column 3 goes up by 1", result["warnings"][0])

    def test_an_input_titled_like_an_index_or_a_label_is_doubted(self):
        for title in ("PassengerId", "target"):
            columns = {title if old == "q" else old: cells for old, cells in self.columns.items()}
            result = self.json_of("train", "model.onnx", "-o", "out.onnx", *self.data(columns))
            self.assertIn(f"'{title}' as input", result["warnings"][0])

    def test_a_class_may_be_named_like_a_title(self):
        data = self.data({**self.columns, "label": ["target", "clutter", "class", *["x"] * 7]})
        self.fails(["eval", "model.onnx", *data], "4 classes")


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

        shutil.make_archive(self.folder / "ten", "zip", self.folder, "ten")
        self.assertEqual(self.json_of(*train, "ten.zip")["step_losses"], expected)

        (ten / "data_batch_2.bin").write_bytes(records.tobytes()[:-1])
        self.fails([*train, "ten"], "data_batch_2.bin", "truncated")
