"""A Fashion-MNIST model meets a new camera, loses accuracy, and adapts from 500 of its pictures.

The images are Xiao, Rasul and Vollgraf's, from Debian's dataset-fashion-mnist. The camera is made
up: it is off centre, soft, hazy, lit from one side, and noisy.

usage: personalise.py EFTRAIN OUTPUT_FOLDER
"""

import gzip
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FASHION = Path("/usr/share/datasets/fashion-mnist")
CLASSES = "top,trousers,pullover,dress,coat,sandal,shirt,sneaker,bag,boot"
SAMPLES = 500
BATCH = 20
EPOCHS = 20
BOARD = "pynq-z2"

Bytes = NDArray[np.uint8]


def read_idx(name: str, header_bytes: int) -> Bytes:
    return np.frombuffer(gzip.decompress((FASHION / name).read_bytes())[header_bytes:], np.uint8)


def photograph(images: Bytes) -> Bytes:
    moved = np.pad(images / 255, [(0, 0), (3, 0), (3, 0)])
    soft = (moved[:, :28, :28] + moved[:, 1:29, :28] + moved[:, :28, 1:29]) / 3
    lit = 0.35 + soft * np.linspace(0.3, 0.6, 28)
    noise = np.random.default_rng(0).normal(0, 0.02, lit.shape)
    pictures: Bytes = (np.clip(lit + noise, 0, 1) * 255).astype(np.uint8)
    return pictures


def write_camera_data(path: Path) -> None:
    """Both parts come from the test split, which the factory's training never saw."""
    x = photograph(read_idx("t10k-images-idx3-ubyte.gz", 16).reshape(-1, 28, 28))
    y = read_idx("t10k-labels-idx1-ubyte.gz", 8)
    np.savez(path, x_train=x[:SAMPLES], y_train=y[:SAMPLES], x_test=x[SAMPLES:], y_test=y[SAMPLES:])


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)

    def eftrain(*words: object, **flags: object) -> Any:
        command = [program, *map(str, words)]
        for name, value in flags.items():
            command += [f"--{name.replace('_', '-')}", str(value)]
        print("\n$", *command, flush=True)
        run = subprocess.run([*command, "--json"], stdout=subprocess.PIPE, check=True)
        return json.loads(run.stdout)

    untrained, factory, camera = (
        folder / name for name in ("untrained.onnx", "factory.onnx", "camera.npz")
    )
    descent = {"momentum": 0.9, "lr_schedule": "cosine"}
    eftrain("zoo", "lenet10", input="1,28,28", output=untrained)
    eftrain(
        "train",
        untrained,
        data=FASHION,
        output=factory,
        epochs=2,
        lr=0.02,
        mean=0.286,
        std=0.353,
        class_names=CLASSES,
        **descent,
    )
    at_home = eftrain("eval", factory, data=FASHION)["accuracy"]
    write_camera_data(camera)

    lines = []
    for title, name, rate, freezing in [
        ("The whole network", "whole", 0.01, {}),
        ("--train-last 1", "last", 0.1, {"train_last": 1}),
    ]:
        run = eftrain(
            "train",
            factory,
            data=camera,
            val=camera,
            output=folder / f"{name}.onnx",
            report=folder / f"{name}.html",
            steps=EPOCHS * SAMPLES // BATCH,
            batch=BATCH,
            lr=rate,
            **descent,
            **freezing,
        )
        plan = eftrain("plan", factory, board=BOARD, batch=BATCH, momentum=0.9, **freezing)
        before, after = run["val_accuracy_before"], run["val_accuracy"]
        seconds = EPOCHS * SAMPLES / plan["images_per_second"]
        won = (after - before) / (at_home - before)
        lines.append(f"{title:<18}{before:>8.1%}{after:>8.1%}{won:>10.0%}{seconds:>12.1f} s")

    print(f"\nAccuracy on Fashion-MNIST's own test images: {at_home:.1%}")
    print(f"Through the new camera, with {EPOCHS} epochs on {SAMPLES} of its pictures:\n")
    print(
        f"{'Trained':<18}{'Before':>8}{'After':>8}{'Won back':>10}{'On ' + BOARD:>14}",
        *lines,
        sep="\n",
    )
    print("\nThe accuracies are the cpu back end's. The times are the cost model's, without")
    print(f"the host's share. The curves and confusion matrices are in {folder}/*.html.")


if __name__ == "__main__":
    main()
