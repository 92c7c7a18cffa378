"""Writes outputs.npz: what onnxruntime makes of two samples, for each model that eftrain reads."""

from pathlib import Path

import numpy as np
import onnxruntime

FOLDER = Path(__file__).parent
# Three are refused, and onnxruntime would run frozen-bn in training mode.
LEFT_OUT = {"keras-augment", "keras-normalization", "qdq", "frozen-bn"}
OPEN_SIZE = 9


def main():
    arrays = {}
    for path in sorted(FOLDER.glob("*.onnx")):
        if path.stem in LEFT_OUT:
            continue
        session = onnxruntime.InferenceSession(path)
        (source,) = session.get_inputs()
        batch, *dims = source.shape
        dims = [dim if isinstance(dim, int) else OPEN_SIZE for dim in dims]
        # Few values, so that the file is small.
        x = np.random.default_rng(0).integers(-8, 9, size=(2, *dims)).astype(np.float32) / 4
        copies = batch if isinstance(batch, int) else 1
        outputs = [session.run(None, {source.name: np.stack([each] * copies)}) for each in x]
        arrays[f"{path.stem}.x"] = x
        arrays[f"{path.stem}.y"] = np.stack([output[0][0] for output in outputs])
    np.savez_compressed(FOLDER / "outputs.npz", **arrays)


if __name__ == "__main__":
    main()
