"""Times PyTorch's training steps on a network that cpu.py describes, and prints images a second.

usage: torch_steps.py LAYERS.json BATCH THREADS SECONDS nchw|channels-last eager|compiled
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch  # type: ignore[import-not-found]

Layer = dict[str, Any]


def module_of(layer: Layer) -> Any:
    nn = torch.nn
    weights, bias = layer["weights"], layer["bias"]
    strides, pads, groups = layer["strides"], layer["pads"][:2], layer["group"]
    makers: dict[str, Callable[[], Any]] = {
        "Conv": lambda: nn.Conv2d(
            weights[1] * groups, weights[0], weights[2:], strides, pads, groups=groups, bias=bias
        ),
        "Gemm": lambda: nn.Linear(weights[1], weights[0], bias=bias),
        "BatchNormalization": lambda: nn.BatchNorm2d(weights[0]),
        "Relu": lambda: nn.ReLU(inplace=True),
        "Clip": lambda: nn.Hardtanh(*layer["scalars"], inplace=True),
        "MaxPool": lambda: nn.MaxPool2d(layer["kernel_shape"], strides, pads),
        "GlobalAveragePool": lambda: nn.AdaptiveAvgPool2d(1),
        "Flatten": nn.Flatten,
        "Add": lambda: torch.add,
    }
    module = makers[layer["op"]]()
    if layer["op"] == "Conv":
        # As the zoo's. PyTorch's default fades to subnormals in a deep network, which are slow.
        nn.init.kaiming_uniform_(module.weight, nonlinearity="relu")
    return module


def main() -> None:
    network = json.loads(Path(sys.argv[1]).read_text())
    batch, threads, seconds = map(int, sys.argv[2:5])
    layout = {"nchw": torch.contiguous_format, "channels-last": torch.channels_last}[sys.argv[5]]
    is_compiled = {"eager": False, "compiled": True}[sys.argv[6]]
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)

    layers = [(module_of(layer), layer["inputs"], layer["output"]) for layer in network["layers"]]
    last_reader = {name: output for _, inputs, output in layers for name in inputs}
    modules = torch.nn.ModuleList(m for m, _, _ in layers if isinstance(m, torch.nn.Module))
    modules.to(memory_format=layout)
    # As in `eftrain bench`: all of the update's arithmetic, and no divergence.
    optimiser = torch.optim.SGD(modules.parameters(), lr=0)
    images = torch.rand(batch, *network["input_shape"]).contiguous(memory_format=layout)
    labels = torch.randint(10, (batch,))

    def loss_of(images: Any, labels: Any) -> Any:
        values = {network["input"]: images}
        for module, inputs, output in layers:
            values[output] = module(
                *(values.pop(x) if last_reader[x] == output else values[x] for x in inputs)
            )
        return torch.nn.functional.cross_entropy(values[layers[-1][2]], labels)

    loss = torch.compile(loss_of, fullgraph=True) if is_compiled else loss_of

    def step() -> None:
        optimiser.zero_grad()
        loss(images, labels).backward()
        optimiser.step()

    def steps_a_second(least_seconds: float) -> float:
        start, steps = time.perf_counter(), 0
        while (elapsed := time.perf_counter() - start) < least_seconds:
            step()
            steps += 1
        return steps / elapsed

    if is_compiled:
        # This one compiles, or reads what was compiled before.
        step()
    steps_a_second(0.5)
    speed = batch * steps_a_second(seconds)
    print(json.dumps({"images_per_second": speed, "version": torch.__version__}))


if __name__ == "__main__":
    main()
