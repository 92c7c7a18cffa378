"""The command line's flags, and the keys of its JSON, as lines."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

TINY = str(Path(__file__).resolve().parents[1] / "rtl/tiny.json")
RTL = ["--backend", "rtl", "--board", TINY, "--batch", "2"]
DATA = ["model.onnx", "--data", "data.npz"]
TRAIN = ["train", *DATA, "-o", "out.onnx"]
# Between them, these print every key that a command has.
RUNS = [
    ["zoo", "lenet10", "--input", "1,8,8", "--classes", "2", "-o", "model.onnx"],
    [*TRAIN, "--val", "data.npz", "--epochs", "2", "--checkpoint", "run.ckpt"],
    [*TRAIN, "--val", "data.npz", "--epochs", "3", "--checkpoint", "run.ckpt", "--resume"],
    [*TRAIN, *RTL, "--steps", "1"],
    ["eval", *DATA],
    ["predict", *DATA, "--class-names", "a,b"],
    ["plan", "model.onnx"],
    ["bench", "model.onnx", "--steps", "1"],
    ["bench", "model.onnx", *RTL],
    ["hardware", "--board", "kv260", "-o", "design"],
    ["doctor"],
]


def output_of(program, *words, folder=None):
    return subprocess.run([program, *words], cwd=folder, capture_output=True, text=True).stdout


def flags(program):
    listed = output_of(program, "--help").split("Commands:")[1].split("\n\n")[0]
    for command in ["", *re.findall(r"^  (\w+)", listed, re.M)]:
        text = output_of(program, *command.split(), "--help")
        for names, value in re.findall(r"^  (-[-\w,]+)( \S+)?", text, re.M):
            for name in names.split(","):
                yield f"flag {command or 'eftrain'} {name}{' VALUE' if value else ''}"


def keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        yield f"json {path}: list"
        for inner in value:
            yield from keys(f"{path}[]", inner)
    elif value is None:
        yield f"json {path}"
    else:
        yield f"json {path}"
        yield f"json {path}: {({str: 'text', bool: 'truth'}).get(type(value), 'number')}"


def surface(program):
    yield from flags(program)
    with tempfile.TemporaryDirectory() as folder:
        pixels = np.random.default_rng(0).integers(0, 256, (4, 1, 8, 8), dtype=np.uint8)
        np.savez(Path(folder) / "data.npz", x=pixels, y=np.arange(4) % 2)
        for words in RUNS:
            yield from keys(
                words[0], json.loads(output_of(program, *words, "--json", folder=folder))
            )
