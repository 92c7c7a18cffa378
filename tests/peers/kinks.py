"""Keeps a network's ReLU inputs clear of the places where their gradient jumps.

Among millions of inputs, a few lie within FP32's rounding of 0. Either side is then right, but one
such input can move a step by 0.7%, so a comparison would pass or fail by luck.
"""

import copy

import torch
from torch import nn

SHIFTS = torch.linspace(-0.01, 0.01, 65, dtype=torch.float64)
KINKS = {nn.ReLU: (0,), nn.ReLU6: (0, 6), nn.Hardswish: (-3, 3), nn.Hardsigmoid: (-3, 3)}


def clearest_shifts(values, kinks):
    """For each channel, the shift that leaves its values furthest from the kinks."""
    channels = values.transpose(0, 1).flatten(1)
    offsets = torch.cat([kink - channels for kink in kinks], dim=1)
    return SHIFTS[torch.stack([(offsets - shift).abs().amin(1) for shift in SHIFTS]).argmax(0)]


def clear_kinks(model, x):
    """Nudges the last bias before each ReLU. It holds for this input, in the model's mode."""
    exact = copy.deepcopy(model).double()
    biases = []

    def nudge(relu, inputs):
        (values,) = inputs
        shifts = clearest_shifts(values, KINKS[type(relu)])
        biases[-1] += shifts
        return (values.movedim(1, -1) + shifts).movedim(-1, 1)

    for original, layer in zip(model.modules(), exact.modules(), strict=True):
        if type(layer) in KINKS:
            layer.register_forward_pre_hook(nudge)
        elif (bias := getattr(original, "bias", None)) is not None:
            layer.register_forward_pre_hook(lambda *_, bias=bias: biases.append(bias))
    with torch.no_grad():
        exact(x.double())
