"""Repeats the paper's CIFAR-10 experiment, and writes its table and plot in docs/paper.md.

FOLDER holds cifar10/ (train/ and test/ by class), cifar10-1x-start.onnx, and PyTorch's curve from
that start in cifar10-1x-pytorch.csv. Runs go on from their checkpoints. Fails if we stray from it.
"""

import argparse
import csv
import json
import subprocess
import sys
from pathlib import Path
from statistics import mean

import pages
from matplotlib import pyplot  # type: ignore[import-not-found]
from runs import Result

EPOCHS = 50
LAST = 5
MOST_ACCURACY_GAP = 0.015
#: Of any epoch's mean loss. The two runs shuffle differently.
MOST_LOSS_GAP = 0.05
MOST_EXACT_GAP = 0.01


def train(args: argparse.Namespace, backend: str, *flags: str) -> Result:
    data, kept = args.folder / "cifar10", args.results / backend
    command = [args.eftrain, "train", args.folder / "cifar10-1x-start.onnx", "--backend", backend]
    command += ["--data", data, "--val", data, "--checkpoint", f"{kept}.ckpt", "--resume"]
    command += [*"--batch 128 --lr 0.008 --mean 0.5 --std 0.5 --json".split(), *flags]
    result: Result = json.loads(subprocess.check_output([*command, "-o", f"{kept}.onnx"]))
    return result


def plot(curves: dict[str, list[Result]], first_epochs: dict[str, list[float]]) -> None:
    pyplot.rcParams.update(pages.PLOT_STYLE)
    figure, (loss, accuracy, first) = pyplot.subplots(1, 3, figsize=(9, 3), layout="constrained")
    for (name, epochs), style in zip(curves.items(), ("C0-", "C1--"), strict=True):
        numbers = range(1, len(epochs) + 1)
        loss.plot(numbers, [epoch["loss"] for epoch in epochs], style, label=name)
        accuracy.plot(numbers, [100 * epoch["val_accuracy"] for epoch in epochs], style)
    for (name, losses), style in zip(first_epochs.items(), ("C0-", "C2:"), strict=True):
        first.plot(range(1, len(losses) + 1), losses, style, label=name, linewidth=1)
    loss.set(xlabel="Epoch", ylabel="Training loss")
    accuracy.set(xlabel="Epoch", ylabel="Test accuracy, %")
    first.set(xlabel="Step of the first epoch", ylabel="Batch loss")
    loss.legend()
    first.legend()
    figure.savefig(pages.DOCS / "cifar.svg", metadata=pages.NO_METADATA)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("eftrain", "folder", "results"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    args.results.mkdir(parents=True, exist_ok=True)
    with (args.folder / "cifar10-1x-pytorch.csv").open(encoding="utf-8-sig") as file:
        theirs: list[Result] = [
            {"loss": float(row["train_loss"]), "val_accuracy": float(row["test_accuracy"])}
            for row in csv.DictReader(file)
        ]
    cpu = train(args, "cpu", "--epochs", str(EPOCHS))
    # The paper's array. A larger one has more idle lanes to simulate.
    exact = train(args, "exact", "--epochs", "1", "--array", "16")

    curves = {"eftrain, cpu": cpu["epochs"], "PyTorch": theirs}
    plot(curves, {"cpu": cpu["step_losses"][: exact["steps"]], "exact": exact["step_losses"]})
    late = {name: mean(e["val_accuracy"] for e in run[-LAST:]) for name, run in curves.items()}
    rows = [
        [
            name,
            f"{run[0]['loss']:.4f}",
            f"{run[0]['val_accuracy']:.2%}",
            *((f"{run[-1]['loss']:.4f}", f"{late[name]:.2%}") if name in late else ("", "")),
        ]
        for name, run in {**curves, "eftrain, exact": exact["epochs"]}.items()
    ]
    titles = ["Run", "Loss, epoch 1", "Accuracy, epoch 1", f"Loss, epoch {EPOCHS}"]
    table = pages.table([*titles, f"Accuracy, last {LAST}"], rows)
    picture = "![Our curves against PyTorch's, and the first epoch on exact](cifar.svg)"
    pages.rewrite("paper.md", {"cifar": f"{table}\n\n{picture}"})

    pairs = zip(cpu["epochs"], theirs, strict=True)
    gaps = [
        ("loss", max(abs(a["loss"] / b["loss"] - 1) for a, b in pairs), MOST_LOSS_GAP),
        ("accuracy", abs(late["eftrain, cpu"] - late["PyTorch"]), MOST_ACCURACY_GAP),
        ("exact", abs(exact["epochs"][0]["loss"] / cpu["epochs"][0]["loss"] - 1), MOST_EXACT_GAP),
    ]
    for name, gap, most in gaps:
        print(f"The {name} gap is {gap:.2%}; the most allowed is {most:.1%}")
    return int(any(gap > most for _, gap, most in gaps))


if __name__ == "__main__":
    sys.exit(main())
