"""The attributes of single ONNX operators, and the zoo's files, against onnxruntime."""

import itertools

import numpy as np
import onnx
import torchvision
from onnx import TensorProto, helper, numpy_helper
from peer import PeerTest

SAMPLE = (4, 5, 6)


class Operators(PeerTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(0)
        self.normal = lambda *dims: random.normal(size=dims).astype(np.float32)

    def check(self, op, *operands, opset=19, **attributes):
        """An operand of None is left out."""
        names = ["" if values is None else f"t{i}" for i, values in enumerate(operands)]
        stored = [
            numpy_helper.from_array(np.asarray(values), name)
            for name, values in zip(names, operands, strict=True)
            if name
        ]
        graph = helper.make_graph(
            [helper.make_node(op, ["x", *names], ["y"], **attributes)],
            "g",
            [helper.make_tensor_value_info("x", TensorProto.FLOAT, [2, *SAMPLE])],
            [helper.make_tensor_value_info("y", TensorProto.FLOAT, [None] * 4)],
            stored,
        )
        opsets = [helper.make_opsetid("", opset)]
        onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=10), self.model)
        with self.subTest(op=op, opset=opset, shape=np.shape(operands[-1:]), **attributes):
            self.expect_onnxruntime_agrees(self.normal(2, *SAMPLE), self.model)

    def test_resize(self):
        places = ["half_pixel", "half_pixel_symmetric", "pytorch_half_pixel"]
        places += ["align_corners", "asymmetric"]
        roundings = ["round_prefer_floor", "round_prefer_ceil", "floor", "ceil"]
        modes = [{"mode": "linear"}, *({"nearest_mode": rounding} for rounding in roundings)]
        targets = [[np.float32([1, 1, *scales])] for scales in [(2, 3), (0.6, 1.7), (1, 0.5)]]
        targets += [[None, [2, 4, *sizes]] for sizes in [(1, 11), (9, 4)]]
        for place, mode, target in itertools.product(places, modes, targets):
            self.check("Resize", None, *target, coordinate_transformation_mode=place, **mode)
        self.check("Resize", None, None, [7, 3], axes=[3, 2])

    def test_resize_in_older_opsets(self):
        for mode in ("nearest", "linear"):
            self.check("Upsample", opset=7, mode=mode, scales=[1.0, 1.0, 2.0, 1.5])
            self.check("Upsample", np.float32([1, 1, 2, 1.5]), opset=9, mode=mode)
            self.check("Resize", np.float32([1, 1, 0.6, 1.5]), opset=10, mode=mode)
        places = {"coordinate_transformation_mode": "tf_half_pixel_for_nn", "nearest_mode": "floor"}
        self.check("Resize", np.float32([]), np.float32([1, 1, 0.6, 1.5]), opset=11, **places)

    def test_conv_transpose(self):
        for attributes in [
            {"pads": [0, 1, 2, 0], "output_padding": [1, 2]},
            {"auto_pad": "SAME_UPPER"},
            {"auto_pad": "SAME_LOWER", "dilations": [2, 1]},
            {"auto_pad": "VALID"},
            {"output_shape": [10, 18]},
            {"output_shape": [10, 18], "auto_pad": "SAME_UPPER"},
            {"output_shape": [12, 20]},
        ]:
            weights = self.normal(4, 3, 3, 4)
            self.check(
                "ConvTranspose", weights, self.normal(6), group=2, strides=[2, 3], **attributes
            )

    def test_normalisations(self):
        self.check("GroupNormalization", self.normal(4), self.normal(4), num_groups=2, opset=21)
        self.check("LayerNormalization", self.normal(*SAMPLE), axis=1, epsilon=0.1)
        self.check("InstanceNormalization", self.normal(4), self.normal(4), epsilon=0.1)
        self.check("LRN", size=3, alpha=0.7, beta=0.6, bias=1.5)

    def test_pad(self):
        for mode in ("constant", "reflect", "edge", "wrap"):
            self.check("Pad", [0, 0, 1, 3, 0, 0, 2, 0], mode=mode)

    def test_activations(self):
        self.check("HardSigmoid")
        self.check("Selu", alpha=0.5, gamma=2.0)

    def test_the_zoo_has_torchvisions_networks(self):
        for name in ("resnet18", "mobilenet-v2", "mobilenet-v3-small"):
            self.eftrain("zoo", name, "-o", self.model)
            ours = [
                tuple(tensor.dims)
                for tensor in onnx.load(self.model).graph.initializer
                if tensor.name.endswith((".weight", ".bias"))
            ]
            theirs = torchvision.models.get_model(name.replace("-", "_")).parameters()
            self.assertEqual(ours, [tuple(tensor.shape) for tensor in theirs])
            self.expect_onnxruntime_agrees(self.normal(1, 3, 224, 224), self.model)
