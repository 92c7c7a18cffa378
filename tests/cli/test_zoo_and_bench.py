import onnx
from harness import ProgramTest


class Zoo(ProgramTest):
    def test_writes_a_valid_model_of_the_asked_shape(self):
        self.succeeds("zoo", "lenet10", "--input", "1,28,24", "--classes", "7", "-o", "zoo.onnx")
        model = onnx.load(str(self.folder / "zoo.onnx"))
        onnx.checker.check_model(model, full_check=True)
        for value, expected in [(model.graph.input[0], [1, 28, 24]), (model.graph.output[0], [7])]:
            self.assertEqual([d.dim_value for d in value.type.tensor_type.shape.dim[1:]], expected)

    def test_the_seed_decides_the_weights(self):
        def written(seed):
            self.succeeds("zoo", "lenet10", "--seed", seed, "-o", "zoo.onnx")
            return (self.folder / "zoo.onnx").read_bytes()

        self.assertEqual(len({written("1"), written("1"), written("2")}), 2)


class Bench(ProgramTest):
    def test_counts_operations_as_the_paper_does(self):
        result = self.json_of("bench", "zoo:lenet10", "--batch", "2", "--steps", "2")
        self.assertEqual(result["steps"], 2)
        self.assertAlmostEqual(result["gflops"], result["images_per_second"] * 25_169_664 / 1e9)
        self.assertGreater(sum(stream["bytes"] for stream in result["streams"]), 0)

    def test_says_where_its_figure_comes_from(self):
        flags = ("--steps", "1", "--board", "pynq-z1", "--threads", "1")
        text = self.succeeds("bench", "model.onnx", *flags).stdout
        for part in ["GFLOPS", "images/s", "cpu back end", "1 thread", "pynq-z1", "Bursts"]:
            self.assertIn(part, text)
