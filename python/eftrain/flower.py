"""A Flower client: each device trains on its own data, and only weights travel.

It needs the extra: pip install "eftrain[flower]". Importing it switches Flower's telemetry off.
"""

import os
import sys
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

from eftrain._arguments import Path
from eftrain.errors import InputError
from eftrain.trainer import Trainer

os.environ.update(FLWR_TELEMETRY_ENABLED="0", FLWR_DISABLE_UPDATE_CHECK="1")
# Flower reads the first only once, when it is imported, and that may have happened.
for _name, _module in list(sys.modules.items()):
    if _name.startswith("flwr.") and "FLWR_TELEMETRY_ENABLED" in vars(_module):
        vars(_module)["FLWR_TELEMETRY_ENABLED"] = "0"

try:
    from flwr.client import NumPyClient  # type: ignore[import-not-found]
except ImportError as _error:
    raise ImportError(
        f'eftrain.flower needs Flower ({_error}): pip install "eftrain[flower]". On a PYNQ board, '
        "see docs/python.md first."
    ) from _error

Weights = list[NDArray[Any]]
Settings = dict[str, Any]

#: All that a server's configuration may set. None of it names a file on a device.
SERVER_SETTINGS = ("epochs", "steps", "batch", "lr")


def to_record(weights: Mapping[str, NDArray[Any]]) -> Any:
    """The result of Trainer.get_weights as an ArrayRecord."""
    # Not at the top, as a NumPyClient works with a Flower that is too old to have these.
    from flwr.app import Array, ArrayRecord  # type: ignore[import-not-found]

    return ArrayRecord({name: Array(values) for name, values in weights.items()})


def from_record(record: Any) -> dict[str, NDArray[Any]]:
    """An ArrayRecord as the argument of Trainer.set_weights."""
    return {name: array.numpy() for name, array in record.items()}


class FlowerClient(NumPyClient):  # type: ignore[misc]
    """Trains on `x` and `y`, which are as for Trainer.fit, as are the other arguments.

    A ClientApp hands it each message: see `reply`. It is also a NumPyClient, whose weights travel
    as a list, in the order of Trainer.get_weights. Besides the weights a server learns the number
    of samples and, if it asks, the loss and metrics on `val`.
    """

    def __init__(
        self,
        trainer: Trainer,
        x: ArrayLike | Path,
        y: ArrayLike | None = None,
        *,
        val: tuple[ArrayLike, ArrayLike] | Path | None = None,
        **fit_options: Any,
    ) -> None:
        self.trainer = trainer
        self._data = (x, y)
        self._val: tuple[Any, ...] = (
            (x, y) if val is None else tuple(val) if isinstance(val, tuple | list) else (val,)
        )
        self._options = fit_options
        self._names = list(trainer.get_weights())

    def reply(self, message: Any) -> Any:
        """Answers a train or evaluate Message, with the records that Flower's strategies use."""
        from flwr.app import Message, MetricRecord, RecordDict

        kind = message.metadata.message_type.partition(".")[0]
        if kind not in ("train", "evaluate"):
            raise InputError(f"the server sent a {kind} message, and not train or evaluate")
        sent = from_record(message.content.get("arrays", {}))
        if odd := sorted(sent.keys() ^ set(self._names)):
            raise InputError(
                f"'{odd[0]}' is in only one of the server's arrays and the model. Give the server "
                "and the devices the same model."
            )
        weights = [sent[name] for name in self._names]
        config = message.content.get("config", {})
        content = RecordDict()
        if kind == "train":
            _, samples, metrics = self.fit(weights, config)
            content["arrays"] = to_record(self.trainer.get_weights())
        else:
            loss, samples, metrics = self.evaluate(weights, config)
            metrics["loss"] = loss
        content["metrics"] = MetricRecord({**metrics, "num-examples": samples})
        return Message(content, reply_to=message)

    def get_parameters(self, config: Settings) -> Weights:
        return list(self.trainer.get_weights().values())

    def set_parameters(self, parameters: Weights) -> None:
        if len(parameters) != len(self._names):
            raise InputError(
                f"the server sent {len(parameters)} arrays, but the model has {len(self._names)}"
            )
        self.trainer.set_weights(dict(zip(self._names, parameters, strict=True)))

    def fit(self, parameters: Weights, config: Settings) -> tuple[Weights, int, Settings]:
        self.set_parameters(parameters)
        asked = {name: config[name] for name in SERVER_SETTINGS if name in config}
        result = self.trainer.fit(*self._data, **{**self._options, **asked})
        return self.get_parameters(config), result.epochs[0].training.samples, {}

    def evaluate(self, parameters: Weights, config: Settings) -> tuple[float, int, Settings]:
        self.set_parameters(parameters)
        result = self.trainer.evaluate(*self._val)
        return result.loss, result.samples, result.metrics
