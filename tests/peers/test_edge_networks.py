"""The smallest network of each of seven families, with random weights."""

import timm
import torch
import torchvision
from kinks import clear_kinks
from stepping import TorchTest
from torch import nn

BATCH, SIDE = 4, 64


def unlike_tensors(model, x):
    """Gives each tensor values of its own, and each BN the statistics of real input."""
    with torch.no_grad():
        for name, parameter in model.named_parameters():
            if name.endswith("bias"):
                parameter.uniform_(-0.1, 0.1)
            elif parameter.squeeze().dim() == 1:
                parameter.uniform_(0.5, 1.5)
        norms = [module for module in model.modules() if isinstance(module, nn.BatchNorm2d)]
        momenta = [norm.momentum for norm in norms]
        for norm in norms:
            norm.momentum, norm.training = 1.0, True
        model(x)
        for norm, momentum in zip(norms, momenta, strict=True):
            norm.momentum = momentum


class EdgeNetworks(TorchTest):
    def check(self, create, name):
        torch.manual_seed(0)
        x = torch.randn(BATCH, 3, SIDE, SIDE)
        model = create(name, num_classes=10).eval()
        unlike_tensors(model, x)
        clear_kinks(model, x)
        with self.subTest("as exported by default"):
            self.export(model, x)
            self.expect_onnxruntime_agrees(x.numpy(), self.model)
        with self.subTest("with its BN"):
            self.export(model, x, optimize=False)
            self.expect_pytorchs_step(model, x)
            self.expect_onnxruntime_agrees(x.numpy())

    def test_mobilenet_v3(self):
        self.check(torchvision.models.get_model, "mobilenet_v3_small")

    def test_efficientnet(self):
        self.check(torchvision.models.get_model, "efficientnet_b0")

    def test_regnet_y(self):
        self.check(torchvision.models.get_model, "regnet_y_400mf")

    def test_shufflenet(self):
        self.check(torchvision.models.get_model, "shufflenet_v2_x0_5")

    def test_convnext(self):
        self.check(torchvision.models.get_model, "convnext_tiny")

    def test_ghostnet(self):
        self.check(timm.create_model, "ghostnet_050")

    def test_lcnet(self):
        self.check(timm.create_model, "lcnet_035")
