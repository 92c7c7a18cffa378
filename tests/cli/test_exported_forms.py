"""Graphs as exporters write them, against the same arithmetic in NumPy."""

import numpy as np
import onnx
from harness import ProgramTest, softmax
from onnx import TensorProto, helper, numpy_helper

TO_FIRST, TO_LAST = [0, 3, 1, 2], [0, 2, 3, 1]


class Graph:
    """Each call adds a node and returns its output's name. Arrays become initialisers."""

    def __init__(self):
        self.nodes, self.stored = [], []

    def __call__(self, op, *inputs, **attributes):
        names = []
        for value in inputs:
            if not isinstance(value, str):
                array = np.asarray(value)
                array = array.astype(np.float32) if array.dtype.kind == "f" else array
                self.stored.append(numpy_helper.from_array(array, f"t{len(self.stored)}"))
            names.append(value if isinstance(value, str) else self.stored[-1].name)
        self.nodes.append(helper.make_node(op, names, [f"{op}{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def model(self, sample, output, batch="n"):
        def declared(name, dims):
            return [helper.make_tensor_value_info(name, TensorProto.FLOAT, [batch, *dims])]

        result = declared(self.nodes[-1].output[0], output)
        graph = helper.make_graph(self.nodes, "g", declared("x", sample), result, self.stored)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)])


class Forms(ProgramTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        self.normal = lambda *dims: random.normal(size=dims)

    def predicted(self, model, x):
        np.save(self.folder / "x.npy", x.astype(np.float32))
        self.succeeds("predict", model, "--data", "x.npy", "-o", "y.npy")
        return np.load(self.folder / "y.npy")

    def expect_outputs(self, graph, x, expected):
        self.save_model("form.onnx", graph.model(x.shape[1:], expected.shape[1:]))
        np.testing.assert_allclose(self.predicted("form.onnx", x), expected, rtol=1e-4, atol=1e-4)

    def test_a_keras_graph_with_its_channels_last(self):
        # With 4x4x4 samples, only the model can say which axis is the channels.
        for height, width, channels in [(4, 5, 3), (4, 4, 4), (3, 2, 1)]:
            x, mean, w = (
                self.normal(2, height, width, channels),
                self.normal(channels),
                self.normal(2, channels),
            )
            factors, dense = self.normal(2), self.normal((height + 1) * width * (2 + channels), 3)
            g = Graph()
            scaled = g("Div", g("Sub", "x", mean), 2.0)
            padded = g("Pad", scaled, [0, 1, 0, 0, 0, 0, 0, 0])
            first = g("Transpose", padded, perm=TO_FIRST)
            mixed = g("Mul", g("Conv", first, w[..., None, None]), factors[:, None, None])
            same = g("Conv", first, np.eye(channels)[..., None, None])
            joined = g(
                "Concat", *(g("Transpose", part, perm=TO_LAST) for part in (mixed, same)), axis=-1
            )
            g("MatMul", g("Flatten", g("Relu", g("Sub", 1.0, joined))), dense)

            inner = np.pad((x - mean) / 2, [(0, 0), (1, 0), (0, 0), (0, 0)])
            features = np.maximum(1 - np.concatenate([inner @ w.T * factors, inner], axis=-1), 0)
            self.expect_outputs(g, x, features.reshape(2, -1) @ dense)

            # One step moves the stored weights by their own gradient, in the file's order.
            np.savez(self.folder / "two.npz", x=x, y=[0, 2])
            self.succeeds(
                "train", "form.onnx", "--data", "two.npz", "--lr", "0.5", "-o", "out.onnx"
            )
            flat = features.reshape(2, -1)
            gradient = flat.T @ (softmax(flat @ dense) - np.eye(3)[[0, 2]]) / 2
            stored = onnx.load(str(self.folder / "out.onnx")).graph.initializer[-1]
            np.testing.assert_allclose(
                numpy_helper.to_array(stored), dense - 0.5 * gradient, atol=1e-3
            )

    def test_a_signal_with_its_channels_last(self):
        x, w = self.normal(2, 7, 2), self.normal(3, 2)
        g = Graph()
        row = g("Transpose", g("Unsqueeze", "x", [1]), perm=TO_FIRST)
        mixed = g("Squeeze", g("Conv", row, w[..., None, None]), [2])
        g("ReduceMean", g("Transpose", mixed, perm=[0, 2, 1]), axes=[1], keepdims=0)
        self.expect_outputs(g, x, (x @ w.T).mean(axis=1))

    def test_other_rearrangements_are_refused(self):
        for op, operands, attributes, cause in [
            ("Transpose", [], {"perm": [0, 1, 3, 2]}, "between channels, rows and columns"),
            ("Concat", ["Conv0"], {"axis": 3}, "not its channels"),
            ("Mul", [self.normal(4)], {}, "one a channel"),
            ("Div", [0.0], {}, "infinity"),
        ]:
            g = Graph()
            g(op, g("Conv", "x", self.normal(2, 1, 2, 1)), *operands, **attributes)
            self.save_model("form.onnx", g.model([1, 4, 4], [1]))
            self.fails(["eval", "form.onnx", "--data", "data.npz"], cause)

    def test_dropout_is_seeded_and_only_in_training(self):
        g = Graph()
        g("MatMul", g("Dropout", g("Flatten", "x"), 0.5, True), self.kernels.reshape(3, -1).T)
        self.save_model("form.onnx", g.model([1, 4, 4], [3]))

        def losses(*flags):
            still = ["--steps", "2", "--no-shuffle", "--lr", "1e-20", "-o", "out.onnx"]
            return self.json_of("train", "form.onnx", "--data", "data.npz", *still, *flags)[
                "step_losses"
            ]

        first = losses()
        self.assertNotAlmostEqual(first[0], first[1])
        self.assertNotEqual(first, losses("--seed", "1"))
        np.testing.assert_allclose(first, losses("--backend", "exact", "--array", "4"), rtol=1e-5)
        evaluated = self.json_of("eval", "out.onnx", "--data", "data.npz")
        self.assertAlmostEqual(evaluated["loss"], self.loss(self.logits()), places=4)

    def test_depthwise_costs_a_block_of_channels_and_not_all_of_them(self):
        def cycles(groups):
            g = Graph()
            g("Conv", "x", self.normal(128, 128 // groups, 3, 3), group=groups, pads=[1] * 4)
            self.save_model("form.onnx", g.model([128, 16, 16], [128, 16, 16]))
            return self.json_of("plan", "form.onnx", "--board", "pynq-z2", "--batch", "4")["cycles"]

        # An 8x8 array has 16 blocks here.
        self.assertLess(cycles(128), cycles(1) / 10)

    def test_a_new_head_fits_what_follows_it(self):
        def body(g):
            return g("Relu", g("Conv", "x", self.normal(7, 1, 3, 3)))

        def pooled_conv(g):
            scores = g("Conv", body(g), self.normal(7, 7, 1, 1), self.normal(7))
            g("Softmax", g("Reshape", g("GlobalAveragePool", scores), [1, 7]))

        def normalised_matmul(g):
            product = g("MatMul", g("Flatten", body(g)), g("Transpose", self.normal(7, 28)))
            g("BatchNormalization", g("Add", product, self.normal(7)), *np.ones((4, 7)))

        self.save_images("photos", ["a", "b", "c"])
        for head in (pooled_conv, normalised_matmul):
            g = Graph()
            head(g)
            model = onnx.shape_inference.infer_shapes(g.model([1, 4, 4], [7], batch=1))
            helper.set_model_props(model, {"eftrain.class_names": '["old"]'})
            self.save_model("form.onnx", model)
            train = ["train", "form.onnx", "--data", "photos", "-o", "out.onnx"]
            self.fails(train, "unknown class 'a'", "--classes")
            result = self.json_of(*train, "--classes", "3", "--train-last", "1", "--epochs", "20")
            self.assertLess(result["step_losses"][-1], result["step_losses"][0])
            written = onnx.load(str(self.folder / "out.onnx"))
            onnx.checker.check_model(written, full_check=True)
            self.assertEqual(
                [node.op_type for node in written.graph.node], [node.op_type for node in g.nodes]
            )
            self.assertEqual(written.graph.initializer[0], g.stored[0])
            self.assertEqual(self.predicted("out.onnx", self.x / 255).shape, (10, 3))
            names = self.json_of("predict", "out.onnx", "--data", "photos")["class_names"]
            self.assertEqual(names, ["a", "b", "c"])
