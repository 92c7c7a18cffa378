"""Steps that must be split or recomputed to fit: they fit, and they mean the same."""

import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
import onnx
from harness import ProgramTest
from onnx import TensorProto, helper, numpy_helper

TINY = Path(__file__).resolve().parent.parent / "rtl" / "tiny.json"
SIDE = 32
VOID = 255


def segmenter(random, normalised=False):
    """Four convolutions with dropout after the second, which give three classes a pixel."""
    nodes, stored, last = [], {"ratio": np.float32(0.3)}, "x"

    def add(op, *inputs, **attributes):
        nonlocal last
        nodes.append(helper.make_node(op, [last, *inputs], [f"t{len(nodes)}"], **attributes))
        last = nodes[-1].output[0]

    for n, (outputs, inputs) in enumerate([(4, 1), (4, 4), (4, 4), (3, 4)]):
        stored[f"w{n}"] = 0.3 * random.normal(size=(outputs, inputs, 3, 3)).astype(np.float32)
        add("Conv", f"w{n}", pads=[1] * 4)
        if normalised and n == 0:
            stored |= {name: np.ones(4, np.float32) for name in ("scale", "shift", "mean", "var")}
            add("BatchNormalization", "scale", "shift", "mean", "var")
        if n < 3:
            add("Relu")
        if n == 1:
            add("Dropout", "ratio")
    graph = helper.make_graph(
        nodes,
        "segmenter",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["n", 1, SIDE, SIDE])],
        [helper.make_tensor_value_info(last, TensorProto.FLOAT, ["n", 3, SIDE, SIDE])],
        [numpy_helper.from_array(values, name) for name, values in stored.items()],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)])


class Memory(ProgramTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        self.save_model("plain.onnx", segmenter(random))
        self.save_model("normalised.onnx", segmenter(random, normalised=True))
        masks = random.integers(0, 3, size=(40, SIDE, SIDE), dtype=np.uint8)
        # Some parts then weigh nothing, and the rest differ.
        masks[:12] = VOID
        masks[12:20, 5:] = VOID
        images = random.normal(size=(40, 1, SIDE, SIDE)).astype(np.float32)
        np.savez(self.folder / "masks.npz", x=images, y=masks)
        for mib in (1, 64):
            board = json.loads(TINY.read_text()) | {"memory_mib": mib}
            (self.folder / f"{mib}.json").write_text(json.dumps(board))

    def trained(self, model, mib, *flags):
        words = ("train", model, "--data", "masks.npz", "-o", "out.onnx", "--no-shuffle")
        run = self.json_of(*words, "--epochs", "2", "--board", f"{mib}.json", *flags)
        graph = onnx.load(str(self.folder / "out.onnx")).graph
        weights = [numpy_helper.to_array(tensor).ravel() for tensor in graph.initializer]
        return run["step_losses"], np.concatenate(weights)

    def test_a_split_batch_trains_as_a_whole_one_does(self):
        plan = self.json_of("plan", "plain.onnx", "--batch", "37", "--board", "1.json")
        self.assertGreater(plan["parts"], 1)
        for flags in (
            ("--class-weights", "1,5,0", "--label-smoothing", "0.1", "--lr", "0.1"),
            ("--momentum", "0.9", "--weight-decay", "0.1", "--lr", "0.1"),
            ("--optimizer", "adamw", "--weight-decay", "0.1", "--lr", "0.01"),
        ):
            whole, split = (self.trained("plain.onnx", m, "--batch", "37", *flags) for m in (64, 1))
            with mock.patch.dict(os.environ, EFTRAIN_PART_IMAGES="5"):
                uneven = self.trained("plain.onnx", 64, "--batch", "37", *flags)
            for losses, weights in (split, uneven):
                np.testing.assert_allclose(losses, whole[0], rtol=1e-5)
                np.testing.assert_allclose(weights, whole[1], atol=2e-5)

    def test_recomputation_changes_no_bit(self):
        flags = ("--batch", "20", "--backend", "exact")
        kept = self.trained("normalised.onnx", 64, *flags)
        with mock.patch.dict(os.environ, EFTRAIN_RECOMPUTE_ALL="1"):
            self.assertTrue(self.json_of("plan", "normalised.onnx")["recomputed"])
            recomputed = self.trained("normalised.onnx", 64, *flags)
        self.assertEqual(recomputed[0], kept[0])
        np.testing.assert_array_equal(recomputed[1], kept[1])

    def test_inference_runs_in_parts_even_with_batch_normalisation(self):
        words = ("eval", "normalised.onnx", "--data", "masks.npz", "--batch", "37", "--board")
        whole, split = (self.json_of(*words, board) for board in ("64.json", "1.json"))
        self.assertAlmostEqual(split["loss"], whole["loss"], places=5)

    def test_the_rtl_packs_ahead_and_gives_the_same_bits(self):
        flags = ("--batch", "37", "--steps", "2", "--val", "masks.npz", "--backend")
        words = ("train", "plain.onnx", "--data", "masks.npz", "--board", "1.json", *flags)
        for backend in ("exact", "rtl"):
            self.succeeds(*words, backend, "-o", f"{backend}.onnx")
        exact, rtl = ((self.folder / f"{name}.onnx").read_bytes() for name in ("exact", "rtl"))
        self.assertEqual(rtl, exact)

    def test_cycles_and_counters_cover_every_part_and_every_copy(self):
        flags = ("plain.onnx", "--batch", "7", "--board", "64.json")
        ordinary = self.json_of("plan", *flags)
        with mock.patch.dict(os.environ, EFTRAIN_PART_IMAGES="3", EFTRAIN_RECOMPUTE_ALL="1"):
            plan = self.json_of("plan", *flags)
            text = " ".join(self.succeeds("plan", *flags).stdout.split())
            run = self.json_of("bench", *flags, "--backend", "rtl")
        self.assertRegex(text, "3 parts of 3 images.*filling up.*recomputes")
        self.assertEqual((plan["parts"], run["parts"], run["recomputes"]), (3, 3, True))
        self.assertEqual(plan["operations"], ordinary["operations"])
        self.assertAlmostEqual(plan["cycles"] / run["cycles"], 1, delta=0.03)
        self.assertEqual(plan["streams"][3]["bytes"], run["streams"][3]["bytes"])
        planned, counted = ([(p["name"], p["pass"]) for p in r["layers"]] for r in (plan, run))
        self.assertEqual(planned, counted)
        extra = plan["splitting_cycles"] + plan["recomputing_cycles"]
        self.assertAlmostEqual((plan["cycles"] - extra) / ordinary["cycles"], 1, delta=0.15)
        self.assertTrue(0 < run["host_ahead_seconds"] < run["host_seconds"])

    def test_todays_networks_fit_a_pynq(self):
        for model, batch in (("zoo:resnet18", "6"), ("zoo:mobilenet-v2", "4")):
            for flags in ([batch], ["64", "--train-last", "1"], ["64", "--keep-bn-statistics"]):
                with self.subTest(model=model, flags=flags):
                    plan = self.json_of("plan", model, "--board", "pynq-z2", "--batch", *flags)
                    self.assertLessEqual(plan["dram_bytes"], 128 << 20)
                    extra = plan["splitting_cycles"] + plan["recomputing_cycles"]
                    self.assertLess(extra, plan["cycles"] / 6)

    def test_a_bad_variable_is_named(self):
        with mock.patch.dict(os.environ, EFTRAIN_PART_IMAGES="two"):
            self.fails(["plan", "model.onnx"], "EFTRAIN_PART_IMAGES", "whole number")
