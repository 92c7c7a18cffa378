import copy
import itertools
import warnings

import torch
import torchvision
from kinks import clear_kinks
from peer import PARITY_SHARE, RATE, PeerTest, error_share, stored_floats
from torch import nn

BATCH = 2
OPERATORS = ("Conv", "Gemm", "BatchNormalization")


def settled(name, x):
    """A network whose BN layers hold what a trained one's would: the statistics of real input."""
    model = torchvision.models.get_model(name)
    for module in model.modules():
        if isinstance(module, nn.BatchNorm2d):
            module.momentum = 1.0
            nn.init.uniform_(module.weight, 0.5, 1.5)
        if getattr(module, "bias", None) is not None:
            nn.init.uniform_(module.bias, -0.1, 0.1)
    with torch.no_grad():
        model.train()(x)
    for module in model.modules():
        if isinstance(module, nn.BatchNorm2d):
            module.momentum = 0.1
    return model.eval()


def fold_batch_norms(model):
    """As the exporter does. Each BN here is registered right after its convolution."""
    for parent in list(model.modules()):
        for (conv_name, conv), (name, norm) in itertools.pairwise(list(parent.named_children())):
            if isinstance(norm, nn.BatchNorm2d):
                setattr(parent, conv_name, nn.utils.fuse_conv_bn_eval(conv, norm))
                setattr(parent, name, nn.Identity())


def descend(model, x, y, dtype):
    """One step of a copy. Returns the loss, and its tensors in the order of their use."""
    model = copy.deepcopy(model).to(dtype).requires_grad_()
    order = []
    for module in model.modules():
        if isinstance(module, nn.Conv2d | nn.Linear | nn.BatchNorm2d):
            module.register_forward_hook(lambda layer, *_: order.append(layer))
    loss = nn.functional.cross_entropy(model(x.to(dtype)), y)
    loss.backward()
    torch.optim.SGD(model.parameters(), RATE).step()
    names = ("weight", "bias", "running_mean", "running_var")
    tensors = [getattr(layer, name, None) for layer in order for name in names]
    return loss.item(), [tensor.detach().numpy() for tensor in tensors if tensor is not None]


class Torchvision(PeerTest):
    def export(self, name, side=224, training=False, batch_statistics=False, **options):
        torch.manual_seed(0)
        self.x, self.y = torch.randn(BATCH, 3, side, side), torch.tensor([1, 2])
        model = settled(name, self.x)
        clear_kinks(model.train(batch_statistics), self.x)
        model.train(training)
        with warnings.catch_warnings(action="ignore"):
            torch.onnx.export(model, (self.x,), self.model, verbose=False, **options)
        return model

    def compare(self, model):
        wanted_loss, wanted = descend(model, self.x, self.y, torch.float64)
        # Among millions of max pool windows, FP32 picks another winner in a few, and each moves the
        # gradient. PyTorch's own FP32 step shows by how much.
        _, single = descend(model, self.x, self.y, torch.float32)
        before = [values for _, values in stored_floats(self.model, OPERATORS)]
        own = max(itertools.starmap(error_share, zip(before, single, wanted, strict=True)))
        print(f"PyTorch's FP32 step is {own:.3%} off its FP64 one")

        loss = self.train_a_step(self.x.numpy(), self.y.numpy())
        self.expect_same_step(loss, wanted_loss, OPERATORS, wanted, PARITY_SHARE + 3 * own)
        self.expect_onnxruntime_agrees(self.x.numpy())

    def check_default_export(self, name):
        model = self.export(name)
        fold_batch_norms(model)
        self.compare(model)

    def test_resnet18(self):
        self.check_default_export("resnet18")

    def test_mobilenet_v2(self):
        self.check_default_export("mobilenet_v2")

    def test_squeezenet1_1(self):
        self.check_default_export("squeezenet1_1")

    def test_vgg11_bn(self):
        self.check_default_export("vgg11_bn")

    def test_resnet18_with_its_batch_norms_kept(self):
        model = self.export("resnet18", batch_statistics=True, optimize=False)
        self.compare(model.train())

    def test_squeezenet_from_training_mode_with_a_new_head(self):
        self.export("squeezenet1_1", 96, training=True)
        self.train_a_step(self.x.numpy(), self.y.numpy(), "--classes", "3")
        self.assertEqual(stored_floats(self.trained, OPERATORS)[-1][1].shape, (3,))
        self.expect_onnxruntime_agrees(self.x.numpy())
