"""Holds eftrain's step against PyTorch's, whatever names the exporter gave the tensors."""

import copy
import warnings

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from peer import PARITY_SHARE, RATE, PeerTest, error_share
from torch import nn


def state_of(model):
    return {
        name: tensor.detach().numpy().copy()
        for name, tensor in model.state_dict().items()
        if tensor.is_floating_point()
    }


def stepped(model, x, y, dtype):
    """One step of a copy. Returns the loss and the new state."""
    model = copy.deepcopy(model).to(dtype)
    for module in model.modules():
        # Dropout and stochastic depth stay off, as in the export.
        module.training = isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d)
    loss = nn.functional.cross_entropy(model(x.to(dtype)), y)
    loss.backward()
    torch.optim.SGD(model.parameters(), RATE).step()
    return loss.item(), state_of(model)


def initialisers(path):
    return {each.name: numpy_helper.to_array(each) for each in onnx.load(path).graph.initializer}


def read_back(state, before, after):
    """The trained file's values for each tensor of `state`, which is found by its old values."""
    names = {values.tobytes(): name for name, values in before.items()}
    found = {}
    for key, old in state.items():
        if old.tobytes() in names:
            found[key] = after[names[old.tobytes()]].reshape(old.shape)
        else:
            found[key] = after[names[old.T.tobytes()]].T
    return found


class TorchTest(PeerTest):
    def export(self, model, x, **options):
        with warnings.catch_warnings(action="ignore"):
            torch.onnx.export(model.eval(), (x,), self.model, verbose=False, **options)

    def expect_pytorchs_step(self, model, x):
        """No two of the model's tensors may be equal."""
        y = torch.arange(len(x)) % 3
        old = state_of(model)
        wanted_loss, wanted = stepped(model, x, y, torch.float64)
        _, single = stepped(model, x, y, torch.float32)
        own = max(error_share(old[name], single[name], wanted[name]) for name in old)

        loss = self.train_a_step(x.numpy(), y.numpy())
        got = read_back(old, initialisers(self.model), initialisers(self.trained))
        worst, name = max((error_share(old[name], got[name], wanted[name]), name) for name in old)
        print(f"worst tensor {worst:.3%} off; PyTorch's FP32 step is {own:.3%} off its FP64 one")
        np.testing.assert_allclose(loss, wanted_loss, rtol=2e-4)
        self.assertLessEqual(worst, PARITY_SHARE + 3 * own, name)
