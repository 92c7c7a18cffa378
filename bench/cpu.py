"""Runs the cpu back end and PyTorch in turn, and writes the table of docs/performance.md.

Fails if a ratio is below its floor, if eftrain takes more memory, or if threads gain too little.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import onnx  # type: ignore[import-not-found]
import pages

THREADS = 2
SECONDS = 3
# Images a second, as a multiple of PyTorch's.
FLOORS = {
    ("1x", 128): 1.5,
    ("1x", 1): 3.0,
    ("resnet20", 32): 1.3,
    ("vgg16", 4): 1.0,
    ("resnet18", 16): 2.0,
    ("mobilenet-v2", 16): 2.5,
    ("ds-cnn", 32): 2.5,
}
# Except at batch 1, where a step is too short to share.
LEAST_GAIN_FROM_THREADS = 1.7
# The ways to run PyTorch, of which the fastest counts.
Way = tuple[str, str]
WAYS = [(layout, mode) for layout in ("nchw", "channels-last") for mode in ("eager", "compiled")]
# A way with less than this share of the best speed in the first round runs in no other.
CONTENDING_SHARE = 0.75


@dataclass(frozen=True)
class Run:
    report: dict[str, Any]
    peak_mib: float

    @property
    def speed(self) -> float:
        return float(self.report["images_per_second"])


def run(*command: object) -> Run:
    timed = ["/usr/bin/time", "-f", "%M", *map(str, command)]
    done = subprocess.run(timed, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return Run(json.loads(done.stdout), int(done.stderr.split()[-1]) / 1024)


def describe(model: Path) -> dict[str, Any]:
    """The layers without their weights, so that PyTorch's memory is its own."""
    graph = onnx.load(model).graph
    stored = {tensor.name: list(tensor.dims) for tensor in graph.initializer}
    scalars = {
        tensor.name: float(onnx.numpy_helper.to_array(tensor))
        for tensor in graph.initializer
        if not tensor.dims
    }
    layers = [
        {
            "op": node.op_type,
            "inputs": [name for name in node.input if name not in stored],
            "output": node.output[0],
            "weights": next((stored[name] for name in node.input if name in stored), None),
            "bias": len(node.input) > 2,
            "scalars": [scalars[name] for name in node.input if name in scalars],
            "group": next((each.i for each in node.attribute if each.name == "group"), 1),
            "strides": [1, 1],
            "pads": [0, 0],
            **{each.name: list(each.ints) for each in node.attribute if each.ints},
        }
        for node in graph.node
    ]
    shape = [dim.dim_value for dim in graph.input[0].type.tensor_type.shape.dim[1:]]
    return {"input": graph.input[0].name, "input_shape": shape, "layers": layers}


@dataclass(frozen=True)
class Round:
    """Runs that follow each other, and so meet much the same load on the machine."""

    torch: dict[Way, Run]
    ours: Run
    one_thread: Run
    peak_gflops: float


def measure(args: argparse.Namespace, network: str, batch: int) -> list[Round]:
    ours = [args.eftrain, "bench", f"zoo:{network}", "--batch", batch, "--json", "--threads"]
    # Given a number of steps, even the slowest run warms up first.
    steps = run(*ours, THREADS).report["steps"]
    with tempfile.TemporaryDirectory() as scratch:
        model, layers = Path(scratch) / "model.onnx", Path(scratch) / "layers.json"
        run(args.eftrain, "zoo", network, "-o", model, "--json")
        layers.write_text(json.dumps(describe(model)))
        theirs = [sys.executable, Path(__file__).with_name("torch_steps.py"), layers, batch]
        rounds, ways = [], WAYS
        for number in range(args.rounds):
            torch = {way: run(*theirs, THREADS, SECONDS, *way) for way in ways}
            rounds.append(
                Round(
                    torch=torch,
                    ours=run(*ours, THREADS, "--steps", steps),
                    one_thread=run(*ours, 1, "--steps", max(steps // THREADS, 1)),
                    peak_gflops=run(args.fma_peak, THREADS).report["gflops"],
                )
            )
            if number == 0:
                fastest = max(each.speed for each in torch.values())
                ways = [way for way in ways if torch[way].speed >= CONTENDING_SHARE * fastest]
        return rounds


def spread(values: list[float]) -> str:
    return f"{median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def compare(args: argparse.Namespace, network: str, batch: int) -> tuple[list[object], list[str]]:
    """A row of the table, and what misses its floor."""
    print(f"Timing {network} at batch {batch}", file=sys.stderr)
    rounds = measure(args, network, batch)
    best = max(rounds[-1].torch, key=lambda way: median(r.torch[way].speed for r in rounds))
    ratios = [r.ours.speed / r.torch[best].speed for r in rounds]
    gains = [r.ours.speed / r.one_thread.speed for r in rounds]
    our_mib = max(r.ours.peak_mib for r in rounds)
    their_mib = min(each.peak_mib for r in rounds for each in r.torch.values())
    floor = FLOORS[network, batch]
    row: list[object] = [
        f"`{network}`, {batch}",
        f"{median(r.ours.speed for r in rounds):.4g}",
        f"{median(r.torch[best].speed for r in rounds):.4g}, {', '.join(best)}",
        spread(ratios),
        floor,
        spread(gains),
        f"{median(r.ours.report['gflops'] for r in rounds):.0f}",
        f"{median(r.ours.report['gflops'] / r.peak_gflops for r in rounds):.0%}",
        f"{our_mib:,.0f}",
        f"{their_mib:,.0f}",
    ]
    least_gain = LEAST_GAIN_FROM_THREADS
    checks = {
        f"is not {floor} times as fast as PyTorch": median(ratios) >= floor,
        "takes more memory than PyTorch": our_mib < their_mib,
        f"gains less than {least_gain} from threads": batch == 1 or median(gains) >= least_gain,
    }
    return row, [f"{network} at batch {batch} {fault}" for fault, ok in checks.items() if not ok]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("eftrain", type=Path)
    parser.add_argument("fma_peak", type=Path)
    parser.add_argument("cache", type=Path, help="where torch.compile keeps what it compiles")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    os.environ["TORCHINDUCTOR_CACHE_DIR"] = str(args.cache.resolve())
    # Otherwise its pool of compilers starts up beside the steps that are timed.
    os.environ["TORCHINDUCTOR_COMPILE_THREADS"] = "1"

    results = [compare(args, network, batch) for network, batch in FLOORS]
    titles = ["Network, batch", "Images/s", "PyTorch's", "Ratio", "Floor", "Two threads over one"]
    titles += ["GFLOPS", "Of FMA peak", "MiB", "PyTorch's MiB"]
    pages.rewrite("performance.md", {"cpu": pages.table(titles, [row for row, _ in results])})
    faults = [fault for _, found in results for fault in found]
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
