"""Several devices train one model with Flower. Each keeps its data, and only weights travel.

    fleet.py server model.onnx --devices 3 --rounds 20 -o joint.onnx
    fleet.py device model.onnx --data photos

The connection is not encrypted. Beyond one machine, use a tunnel or Flower's certificates.
"""

import argparse

import flwr  # type: ignore[import-not-found]

import eftrain
from eftrain.flower import FlowerClient, Weights


def serve(args: argparse.Namespace) -> None:
    joint = eftrain.Trainer(args.model)
    start = joint.get_weights()
    devices = flwr.server.SimpleClientManager()

    def after_round(number: int, weights: Weights, _settings: object) -> None:
        joint.set_weights(dict(zip(start, weights, strict=True)))
        joint.save(args.output)
        print(f"Round {number} is in {args.output}", flush=True)
        # All must be there to begin. After that, the run goes on with those that are left.
        if number == 0:
            devices.wait_for(args.devices)

    strategy = flwr.server.strategy.FedAvg(
        initial_parameters=flwr.common.ndarrays_to_parameters(list(start.values())),
        min_fit_clients=1,
        min_available_clients=1,
        fraction_evaluate=0,
        min_evaluate_clients=0,
        evaluate_fn=after_round,
    )
    flwr.server.start_server(
        server_address=args.address,
        config=flwr.server.ServerConfig(num_rounds=args.rounds, round_timeout=args.timeout),
        strategy=strategy,
        client_manager=devices,
    )


def join(args: argparse.Namespace) -> None:
    trainer = eftrain.Trainer(
        args.model, bitstream=args.bitstream, threads=args.threads, seed=args.seed
    )
    client = FlowerClient(trainer, args.data, steps=args.steps, batch=args.batch, lr=args.lr)
    flwr.client.start_client(server_address=args.address, client=client.to_client(), insecure=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    roles = parser.add_subparsers(required=True, dest="role")
    server, device = roles.add_parser("server"), roles.add_parser("device")
    for role, run in ((server, serve), (device, join)):
        role.set_defaults(run=run)
        role.add_argument("model")
        role.add_argument("--address", default="127.0.0.1:8080")
    server.add_argument("-o", "--output", required=True)
    server.add_argument("--devices", type=int, required=True)
    server.add_argument("--rounds", type=int, default=20)
    server.add_argument("--timeout", type=float, default=600, help="seconds to wait for a device")
    device.add_argument("--data", required=True)
    device.add_argument("--steps", type=int, default=10, help="in each round")
    device.add_argument("--batch", type=int, default=32)
    device.add_argument("--lr", type=float, default=0.02)
    device.add_argument("--seed", type=int, default=0)
    device.add_argument("--threads", type=int)
    device.add_argument("--bitstream", help="to train on a PYNQ board's FPGA")
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
