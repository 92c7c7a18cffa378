"""Exports that do not say what their framework would train."""

import shutil
from pathlib import Path

import numpy as np
import onnx
from harness import ProgramTest
from onnx import helper, numpy_helper
from test_exported_forms import Graph

MODELS = Path(__file__).resolve().parents[1] / "inputs/models"
RATE = 0.1
STEP = ("--data", "x.npz", "--steps", "1", "--batch", "6", "--lr", str(RATE))


class Exports(ProgramTest):
    def use(self, name=None):
        """Makes a model, or else the one saved as m.onnx, the one to train, with data for it."""
        if name is not None:
            shutil.copy(MODELS / f"{name}.onnx", self.folder / "m.onnx")
        shape = self.load("m.onnx").graph.input[0].type.tensor_type.shape
        x = np.random.default_rng(0).normal(size=[6] + [dim.dim_value for dim in shape.dim[1:]])
        np.savez(self.folder / "x.npz", x=x.astype(np.float32), y=np.arange(6) % 3)

    def load(self, name):
        return onnx.load(str(self.folder / name))

    def tensors(self, name):
        return {
            each.name: numpy_helper.to_array(each) for each in self.load(name).graph.initializer
        }

    def train(self, *flags, model="m.onnx", out="out.onnx"):
        return self.json_of("train", model, *STEP, "-o", out, *flags)

    def moved(self, before="m.onnx", after="out.onnx"):
        old, new = self.tensors(before), self.tensors(after)
        return {name for name in old if not np.array_equal(old[name], new[name])}

    def assert_warns(self, result, *kinds):
        """One warning for each kind, which is some words that it holds, and no other."""
        self.assertEqual(len(result["warnings"]), len(kinds), result["warnings"])
        for warning, words in zip(result["warnings"], kinds, strict=True):
            for word in words:
                self.assertIn(word, warning)

    def assert_descends(self, name):
        """The step moved the tensor by the loss's slope, which is found by differences."""
        start = self.tensors("m.onnx")[name]
        slopes = []
        for nudge in 0.004 * np.eye(start.size, dtype=np.float32):
            losses = []
            for sign in (1, -1):
                model = self.load("m.onnx")
                tensor = next(each for each in model.graph.initializer if each.name == name)
                tensor.CopyFrom(
                    numpy_helper.from_array(start + sign * nudge.reshape(start.shape), name)
                )
                self.save_model("nudged.onnx", model)
                losses.append(self.json_of("eval", "nudged.onnx", "--data", "x.npz")["loss"])
            slopes.append((losses[0] - losses[1]) / 0.008)
        taken = (start - self.tensors("out.onnx")[name]).ravel() / RATE
        np.testing.assert_allclose(taken, slopes, atol=0.02 * np.abs(slopes).max())

    def test_weights_that_a_shape_reads_are_trained_in_place(self):
        self.use("stale-weight-name")
        self.assert_warns(self.train())
        self.assertEqual(self.tensors("out.onnx").keys(), self.tensors("m.onnx").keys())
        self.assertIn("0.weight", self.moved())

    def test_so_are_weights_whose_shape_is_read_through_another_node(self):
        graph = Graph()
        hidden = graph("MatMul", "x", np.eye(4, 3) + 0.5)
        graph(
            "Reshape",
            hidden,
            graph(
                "Concat",
                [-1],
                graph("Slice", graph("Shape", graph("Identity", "t0")), [1], [2]),
                axis=0,
            ),
        )
        self.save_model("m.onnx", graph.model([4], [3]))
        self.use()
        self.train()
        self.assertEqual(self.moved(), {"t0"})

    def test_a_frozen_norm_beside_a_training_one_stays_frozen_in_later_runs_too(self):
        self.use("frozen-bn")
        frozen = {"1.weight", "1.bias", "1.running_mean", "1.running_var"}
        others = self.tensors("m.onnx").keys() - frozen - {"3.bias"}
        result = self.train()
        self.assertEqual(result["summary"]["fixed"]["layers"], ["/1/BatchNormalization"])
        self.assertEqual(self.moved() - {"3.bias"}, others)
        self.train(model="out.onnx", out="again.onnx")
        self.assertEqual(self.moved("out.onnx", "again.onnx") - {"3.bias"}, others)

        self.train("--train-constants", "1.weight", out="thawed.onnx")
        self.assertLessEqual(frozen, self.moved(after="thawed.onnx"))
        self.train("--train-constants", "1.weight", "--freeze", "1.weight", out="by-flag.onnx")
        self.assertEqual(self.moved("out.onnx", "by-flag.onnx"), set())

    def test_a_checkpoint_from_when_that_norm_was_trained_still_opens(self):
        self.use("frozen-bn")
        kept = ("--momentum", "0.9", "--checkpoint", "run.ckpt")
        self.train(*kept, "--train-constants", "1.weight")
        more = [word if word != "1" else "2" for word in STEP]
        result = self.json_of("train", "m.onnx", *more, *kept, "--resume", "-o", "out.onnx")
        self.assertEqual((result["resumed_steps"], result["steps"]), (1, 2))

    def test_folded_norms_draw_a_warning_unless_those_layers_are_frozen(self):
        self.use("folded-bn")
        self.assert_warns(self.train(), ("folded", "2 layers", "optimize=False"))
        self.assert_warns(self.train("--train-last", "1"))

    def test_a_deep_residual_network_without_norms_is_probably_folded(self):
        for blocks, kinds in ((7, ()), (8, (("probably folded",),))):
            graph, value = Graph(), "x"
            for block in range(blocks):
                weights = np.arange(9).reshape(3, 3, 1, 1) / (90 + block)
                value = graph("Add", value, graph("Conv", value, weights, np.zeros(3)))
            graph("Flatten", value)
            self.save_model("m.onnx", graph.model([3, 1, 1], [3]))
            self.use()
            self.assert_warns(self.train(), *kinds)

    def test_a_learnt_scale_is_named_and_can_be_trained(self):
        self.use("learnt-scale")
        self.assert_warns(self.train(), ("'g'", "--train-constants"))
        self.assertNotIn("g", self.moved())
        self.assert_warns(self.train("--train-constants", "g"))
        self.assert_descends("g")
        self.fails(["train", "m.onnx", *STEP, "-o", "o", "--train-constants", "h"], "'h'", "'g'")

    def test_keras_norms_as_mul_and_add_are_named_and_can_be_trained(self):
        self.use("keras-bn-mul-add")
        folded = ("folded", "1 layer", "tf2onnx")
        self.assert_warns(self.train(), folded, ("Mul and an Add", "and 5 more"))
        without = self.moved()
        self.assert_warns(self.train("--train-constants", "*"), folded)
        self.assertEqual(len(self.moved() - without), 8)
        self.assert_descends("const_fold_opt__825")

    def test_subtracted_constants_train_and_the_inputs_scaling_is_left_alone(self):
        graph = Graph()
        numbers = np.array([0.5, -1.0, 2.0])
        hidden = graph("Gemm", graph("Mul", "x", numbers), np.eye(3) + 0.2, numbers)
        graph("Sub", numbers / 2, graph("Relu", graph("Sub", hidden, numbers / 3)))
        self.save_model("m.onnx", graph.model([3], [3]))
        self.use()
        self.train("--train-constants", "*")
        self.assertEqual(self.moved(), {"t1", "t2", "t3", "t4"})
        self.assert_descends("t3")
        self.assert_descends("t4")
        self.train("--train-constants", "t0")
        self.assert_descends("t0")

    def test_one_value_for_all_channels_is_said_to_stay_fixed(self):
        graph = Graph()
        graph("Mul", graph("MatMul", "x", np.eye(3) + 0.2), 0.5)
        self.save_model("m.onnx", graph.model([3], [3]))
        self.use()
        self.assert_warns(self.train(), ("'t1'", "one value a channel"))
        self.fails(["train", "m.onnx", *STEP, "-o", "o", "--train-constants", "t1"], "a channel")
        model = self.load("m.onnx")
        literal = helper.make_node("Constant", [], ["t1"], value=model.graph.initializer.pop())
        model.graph.node.insert(0, literal)
        self.save_model("m.onnx", model)
        self.assert_warns(self.train())

    def test_other_losses_are_said_before_the_first_step(self):
        for name, words in {
            "tied-weights": ("'m.1.weight'", "tied"),
            "zero-bias-dropped": ("node_Conv_7", "node_Gemm_8", "optimize=False"),
            "groupnorm": ("affine=False", "--freeze"),
            "bn-momentum-none": ("/1/BatchNormalization", "momentum=None"),
        }.items():
            self.use(name)
            self.assert_warns(self.train(), words)
