"""Small networks of each kind of layer, through each of PyTorch's ways to export."""

import torch
from stepping import TorchTest
from timm.layers import Conv2dSame
from torch import nn
from torch.nn import functional as f

WIDTH = 6
EXPORTS = {
    "default": {},
    "unoptimised": {"optimize": False},
    "torchscript": {"dynamo": False},
    "torchscript, any batch": {"dynamo": False, "input_names": ["x"], "dynamic_axes": {"x": [0]}},
    "opset 11": {"dynamo": False, "opset_version": 11, "do_constant_folding": False},
}


class Apply(nn.Module):
    """A function of the input and of some modules or parameters."""

    def __init__(self, function, *parts):
        super().__init__()
        self.function, self.parts = function, nn.ParameterList(parts)

    def forward(self, x):
        return self.function(x, *self.parts)


def mix(inputs=WIDTH, outputs=WIDTH):
    return nn.Conv2d(inputs, outputs, 1)


def branches(*layers):
    """Each layer reads a convolution of its own, so that none hides another's fault."""
    parts = [nn.Sequential(mix(), layer) for layer in layers]
    return Apply(lambda x, *parts: torch.cat([part(x) for part in parts], 1), *parts)


def channels_last(*layers):
    return Apply(
        lambda x, inner: inner(x.permute(0, 2, 3, 1)).permute(0, 3, 1, 2), nn.Sequential(*layers)
    )


def resize(**options):
    return Apply(lambda x: f.interpolate(x, **options))


def shuffle(x):
    n, c, h, w = x.shape
    return x.view(n, 2, c // 2, h, w).transpose(1, 2).reshape(n, c, h, w)


def spelled_layer_norm(x):
    centred = x - x.mean(1, keepdim=True)
    return centred / torch.sqrt(centred.pow(2).mean(1, keepdim=True) + 1e-3)


def spelled_gelu(x):
    return 0.5 * x * (1 + torch.tanh(0.7978845608028654 * (x + 0.044715 * x**3)))


class Modules(TorchTest):
    def check(self, *layers, without=()):
        torch.manual_seed(0)
        x = torch.randn(3, 3, 7, 8) * 2
        body = nn.Sequential(nn.Conv2d(3, WIDTH, 3, padding=1), *layers, nn.Flatten())
        model = nn.Sequential(*body, nn.Linear(body(x).shape[1], 3))
        with torch.no_grad():
            for parameter in model.parameters():
                parameter += torch.randn_like(parameter) * parameter.abs().mean().clamp(min=0.02)
        for name, options in EXPORTS.items():
            if name in without:
                continue
            with self.subTest(name):
                self.export(model, x, **options)
                self.expect_pytorchs_step(model, x)
                self.expect_onnxruntime_agrees(x.numpy())

    def test_activations(self):
        plain = [nn.Sigmoid, nn.Tanh, nn.Hardsigmoid, nn.Hardswish, nn.SiLU, nn.GELU, nn.ELU]
        plain += [nn.SELU, nn.Mish, nn.Softplus, nn.PReLU]
        others = [nn.GELU("tanh"), nn.ELU(0.3), nn.PReLU(WIDTH)]
        self.check(branches(*(kind() for kind in plain), *others))

    def test_activations_by_hand(self):
        spellings = [
            spelled_gelu,
            lambda x: x * f.relu6(x + 3) / 6,
            lambda x: x * torch.tanh(f.softplus(x)),
            lambda x: x * torch.sigmoid(1.702 * x),
            lambda x: 1.7159 * torch.tanh(x * 2 / 3),
            lambda x: -x * x,
        ]
        self.check(branches(*map(Apply, spellings)))

    def test_activations_of_a_vector(self):
        linear = nn.Linear(WIDTH, 5)
        self.check(nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.PReLU(WIDTH), linear, nn.LayerNorm(5))

    def test_gates(self):
        def by_channel(x, linear):
            return x * linear(x.mean((2, 3))).sigmoid().view(x.size(0), -1, 1, 1).expand_as(x)

        def by_row_and_column(x, rows, columns):
            return x * rows(x.mean(3, keepdim=True)).sigmoid() * columns(x.mean(2, keepdim=True))

        self.check(
            branches(
                Apply(by_channel, nn.Linear(WIDTH, WIDTH)),
                Apply(by_row_and_column, mix(), mix()),
                Apply(lambda x, conv: conv(x).sigmoid() * x, mix(WIDTH, 1)),
                Apply(lambda x, conv: x + conv(f.adaptive_avg_pool2d(x, 1)), mix()),
                Apply(lambda x, conv: conv(x) - x.sum(1, keepdim=True), mix()),
                Apply(lambda x, conv: x / (1 + conv(x) ** 2), mix()),
                nn.GLU(1),
            )
        )

    def test_moving_channels(self):
        moves = [
            shuffle,
            lambda x: shuffle(x).chunk(2, 1)[1],
            lambda x: torch.cat(x.split([1, 2, 3], 1)[::-1], 1),
            lambda x: x[:, 1::2],
            lambda x: x[:, [4, 0, 0]],
            lambda x: x[:, 2].tanh().unsqueeze(1),
            lambda x: x.flip(1),
            lambda x: x.repeat(1, 2, 1, 1),
            lambda x: f.pad(x, (0, 0, 0, 0, 1, 2)),
        ]
        self.check(branches(*map(Apply, moves)), Apply(lambda x: x[:, 1:]))

    def test_padding_and_cropping(self):
        self.check(
            nn.Conv2d(WIDTH, WIDTH, 3, padding=2, padding_mode="reflect"),
            nn.ReplicationPad2d((1, 0, 0, 2)),
            Apply(lambda x: x[:, :, 1:-1, ::2]),
            nn.ZeroPad2d((1, 1, 2, -1)),
            Conv2dSame(WIDTH, WIDTH, 3, 2),
            nn.AvgPool2d(2),
        )

    def test_normalisations(self):
        self.check(
            branches(
                nn.GroupNorm(1, WIDTH),
                nn.GroupNorm(2, WIDTH),
                nn.GroupNorm(WIDTH, WIDTH),
                nn.InstanceNorm2d(WIDTH),
                nn.InstanceNorm2d(WIDTH, affine=True),
                Apply(spelled_layer_norm),
            )
        )

    def test_layer_normalisation_of_a_whole_map(self):
        norms = [nn.LayerNorm([WIDTH, 7, 8]), channels_last(nn.LayerNorm([7, 8, WIDTH]))]
        # Spelled out, it ends in a Mul by a constant with a value for each pixel.
        self.check(branches(*norms), without=["opset 11"])

    def test_normalisations_without_parameters(self):
        bare = [nn.GroupNorm(3, WIDTH, affine=False), nn.LayerNorm([WIDTH, 7, 8], 1e-3, False)]
        # The default export writes the first as it writes a new one with parameters.
        self.check(branches(*bare), without=["default"])

    def test_local_response_normalisation(self):
        self.check(branches(nn.LocalResponseNorm(3, 0.5), nn.LocalResponseNorm(4, 1, 0.6, 2)))

    def test_a_convnext_block(self):
        inner = [nn.LayerNorm(WIDTH), nn.Linear(WIDTH, 9), nn.GELU(), nn.Linear(9, WIDTH)]
        scale = nn.Parameter(torch.ones(WIDTH, 1, 1))
        self.check(
            Apply(lambda x, block, scale: x + scale * block(x), channels_last(*inner), scale),
        )

    def test_transposed_convolutions(self):
        self.check(
            nn.ConvTranspose2d(WIDTH, 4, 3, 2, 1, 1),
            nn.ConvTranspose2d(4, 6, (2, 4), (1, 2), (0, 1), groups=2, bias=False),
            nn.ConvTranspose2d(6, 2, 2, 3, 1, (2, 0), dilation=2),
        )

    def test_a_decoder_of_a_vector(self):
        self.check(
            nn.Flatten(),
            nn.Linear(WIDTH * 7 * 8, 24),
            nn.Tanh(),
            Apply(lambda x: x.view(-1, 4, 2, 3)),
            nn.ConvTranspose2d(4, 3, 2, 2),
        )

    def test_a_signal(self):
        self.check(
            nn.Flatten(),
            nn.Linear(WIDTH * 7 * 8, 20),
            Apply(lambda x: x.view(-1, 4, 5)),
            nn.ConvTranspose1d(4, 6, 3, 2),
            nn.GroupNorm(2, 6),
            resize(scale_factor=2),
            nn.InstanceNorm1d(6, affine=True),
        )

    def test_nearest_resizing(self):
        self.check(resize(scale_factor=2), mix(), resize(size=(9, 21)), resize(scale_factor=0.5))

    def test_nearest_resizing_by_pixel_centres(self):
        unwritten = [name for name, options in EXPORTS.items() if "dynamo" in options]
        self.check(resize(size=(9, 5), mode="nearest-exact"), without=[*unwritten, "unoptimised"])

    def test_bilinear_resizing(self):
        self.check(
            resize(scale_factor=2, mode="bilinear"),
            resize(size=(9, 21), mode="bilinear", align_corners=True),
            resize(size=(5, 6), mode="bilinear"),
        )
