"""Peak memory of 100 training steps as its data grows tenfold, by GNU time.

Fails if an image folder costs more than its list of names, or if a large array is held.
"""

import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

SIDE = 64
CLASSES = 10
#: A name's string and heap block, its label, its place in the order, and the lists' spare room.
MOST_BYTES_A_SAMPLE = 400


def png(seed: int) -> bytes:
    def chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">IIBBBBB", SIDE, SIDE, 8, 2, 0, 0, 0)
    rows = zlib.compress((b"\0" + bytes([seed % 256]) * 3 * SIDE) * SIDE)
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")
    )


def write_folder(path: Path, samples: int) -> None:
    for index in range(samples):
        file = path / f"class-{index % CLASSES}" / f"photo-{index:06}.png"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(png(index))


def write_npz(path: Path, samples: int) -> None:
    with path.open("wb") as file:
        np.savez_compressed(
            file, x=np.zeros((samples, SIDE, SIDE, 3), np.uint8), y=np.arange(samples) % CLASSES
        )


def peak_bytes(program: str, model: Path, data: Path) -> int:
    train = [program, "train", str(model), "--data", str(data), "-o", "/dev/null", "--steps", "100"]
    run = subprocess.run(
        ["/usr/bin/time", "-f", "%M", *train], capture_output=True, text=True, check=True
    )
    return 1024 * int(run.stderr.split()[-1])


def main() -> int:
    program = sys.argv[1]
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch) / "model.onnx"
        zoo = [program, "zoo", "lenet10", "--input", f"3,{SIDE},{SIDE}", "-o", str(model)]
        subprocess.run(zoo, stdout=subprocess.DEVNULL, check=True)
        few, many = 6400, 64000
        for kind, write in [("image folder", write_folder), ("compressed npz", write_npz)]:
            peaks = []
            for samples in (few, many):
                data = Path(scratch) / f"{kind} {samples}"
                write(data, samples)
                peaks.append(peak_bytes(program, model, data))
            each = (peaks[1] - peaks[0]) / (many - few)
            sizes = [f"{peak / 2**20:.1f} MiB" for peak in peaks]
            print(f"{kind}: {sizes[0]} at {few} samples, {sizes[1]} at {many}: {each:.0f} B each")
            failed = failed or each > MOST_BYTES_A_SAMPLE
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
