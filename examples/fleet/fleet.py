"""Several devices train one model with Flower. Each keeps its data, and only weights travel.

This is a Flower app: pyproject.toml has its settings, and docs/python.md says how to run it.
"""

import time
from typing import Any

from flwr.app import ConfigRecord, Context, Message  # type: ignore[import-not-found]
from flwr.clientapp import ClientApp  # type: ignore[import-not-found]
from flwr.serverapp import Grid, ServerApp  # type: ignore[import-not-found]
from flwr.serverapp.strategy import FedAvg  # type: ignore[import-not-found]

import eftrain
from eftrain.flower import FlowerClient, from_record, to_record

server = ServerApp()
device = ClientApp()


@server.main()  # type: ignore[untyped-decorator]
def serve(grid: Grid, context: Context) -> None:
    run = context.run_config
    joint = eftrain.Trainer(run["model"])

    def after_round(number: int, weights: Any) -> None:
        joint.set_weights(from_record(weights))
        joint.save(run["output"])
        print(f"Round {number} is in {run['output']}", flush=True)

    # All must be there to begin. After that, the run goes on with those that are left.
    while len(list(grid.get_node_ids())) < run["devices"]:
        time.sleep(1)
    FedAvg(min_train_nodes=1, min_available_nodes=1, fraction_evaluate=0).start(
        grid,
        to_record(joint.get_weights()),
        num_rounds=run["rounds"],
        timeout=run["timeout"],
        train_config=ConfigRecord({name: run[name] for name in ("steps", "batch", "lr")}),
        evaluate_fn=after_round,
    )


@device.train()  # type: ignore[untyped-decorator]
def train(message: Message, context: Context) -> Message:
    node = context.node_config
    # Flower starts a new process for each round. With one seed, each would take the same batches.
    seed = message.content["config"]["server-round"]
    with eftrain.Trainer(
        node["model"], bitstream=node.get("bitstream"), threads=node.get("threads"), seed=seed
    ) as trainer:
        return FlowerClient(trainer, node["data"]).reply(message)
