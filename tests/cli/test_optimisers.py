"""Adam's flags and state, and training only part of each layer. The parity cases check the sums."""

import numpy as np
import onnx
from harness import TRAIN, ProgramTest
from onnx import numpy_helper

ADAM = (*TRAIN, "--optimizer", "adam")


class Optimisers(ProgramTest):
    def test_adams_first_step_moves_each_weight_by_its_default_rate(self):
        self.succeeds(*ADAM)
        trained = onnx.load(str(self.folder / "out.onnx")).graph.initializer[0]
        moves = np.abs(numpy_helper.to_array(trained) - self.kernels)
        np.testing.assert_allclose(moves, 0.001, rtol=0.01)
        self.fails([*ADAM, "--momentum", "0.9"], "--momentum is for sgd")

    def test_a_checkpoint_holds_adams_state(self):
        run = (*TRAIN, "--optimizer", "adamw", "--weight-decay", "0.1", "--batch", "4")
        self.succeeds(*run, "--steps", "7")
        whole = (self.folder / "out.onnx").read_bytes()
        kept = (*run, "--checkpoint", "run.ckpt", "--resume")
        self.succeeds(*kept, "--steps", "4")
        self.fails([*kept, "--steps", "7", "--optimizer", "adam"], "optimiser was adamw")
        self.assertEqual(self.json_of(*kept, "--steps", "7")["resumed_steps"], 4)
        self.assertEqual((self.folder / "out.onnx").read_bytes(), whole)

    def test_the_summary_counts_what_train_only_leaves(self):
        self.fails([*TRAIN, "--train-only", "biases"], "nothing is left to train")
        self.succeeds("zoo", "resnet20", "--input", "1,4,4", "--classes", "3", "-o", "model.onnx")
        counts = {
            only: self.json_of(*TRAIN, "--train-only", only)["summary"]
            for only in ("all", "biases", "norms")
        }
        trained = {only: summary["trained"]["parameters"] for only, summary in counts.items()}
        self.assertEqual(trained["biases"], trained["norms"] // 2 + 3)
        self.assertEqual(counts["norms"]["fixed"]["parameters"], trained["all"] - trained["norms"])

    def test_a_plan_has_room_for_adams_sums(self):
        sgd, adam = (
            self.json_of("plan", "zoo:lenet10", "--optimizer", name) for name in ("sgd", "adam")
        )
        self.assertGreater(adam["dram_bytes"], sgd["dram_bytes"])
