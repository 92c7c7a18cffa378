"""Proves the FIFO and the AXI masters for all time, then breaks them to see each proof fail.

Yosys turns a module and its assertions into a graph of gates, and ABC proves that no input can
ever make one fail, by induction.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

import breakages
import yosys

HERE = Path(__file__).resolve().parent
ASSERTIONS = HERE.parent / "assertions"
ABC = str(distribution("pyosys").locate_file("pyosys/yosys-abc"))
MOST_SECONDS = 600
# One for each width of stream.
BOARDS = ("pynq-z1", "pynq-z2", "zcu102")
# The store's, a load's, a queue's, and the fetch's with 128-bit streams.
FIFO_DEPTHS = (8, 16, 32, 512)

# A register without a first value, and an undefined bit, may be anything.
SCRIPT = """
read_slang --threads 1 --single-unit --no-implicit-memories -D EF_PROOF={top} -f sources.f {options}
{removal}
delete -output
async2sync
chformal -lower
techmap
opt -fast -keepdc
dffunmap
aigmap
setundef -anyseq
opt_clean
write_aiger -zinit -ywmap proof.json proof.aig
"""


@dataclass(frozen=True)
class Proof:
    top: str
    checks: list[Path]
    lemmas: list[Path]
    #: How many cycles the induction looks back.
    cycles: int


ADDRESS_RULES = ASSERTIONS / "ef_address_rules.sv"
ADDRESS_LEMMAS = HERE / "ef_address_lemmas.sv"
FIFO = Proof("ef_fifo_proof", [HERE / "ef_fifo_proof.sv"], [HERE / "ef_fifo_lemmas.sv"], 2)
READER = Proof(
    "ef_axi_reader", [ADDRESS_RULES, ASSERTIONS / "ef_axi_reader_checks.sv"], [ADDRESS_LEMMAS], 2
)
WRITER = Proof(
    "ef_axi_writer",
    [ADDRESS_RULES, ASSERTIONS / "ef_axi_writer_checks.sv"],
    [ADDRESS_LEMMAS, HERE / "ef_axi_writer_lemmas.sv"],
    5,
)


def copy_design(design: Path, folder: Path) -> Path:
    """Lemmas look into a RAM, which they can only if Yosys takes it for plain registers."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(design, folder)
    ram = folder / "common/ef_ram.sv"
    ram.write_text(re.sub(r"\(\* ram_style.*?\*\)", "", ram.read_text()))
    return folder


def abc(commands: str, folder: Path) -> str:
    """`fold` makes the assumptions part of the graph."""
    line = f"read proof.aig; fold; strash; {commands}"
    return subprocess.check_output([ABC, "-c", line], cwd=folder, text=True)


def first_failure(proof: Proof, folder: Path, options: str = "", only: str = "") -> str | None:
    """The name of an assertion that can fail, or None if all are proved."""
    sources = [ASSERTIONS / "ef_assert.svh", HERE / "ef_first_reset.sv", *proof.checks]
    for source in sources + proof.lemmas:
        shutil.copy(source, folder)
        options += f" {source.name}"
    removal = f"chformal -assert -remove c:* c:*{only} %d" if only else ""
    options += f" --top {proof.top}"
    yosys.run(SCRIPT.format(top=proof.top, options=options, removal=removal), folder, "proof")

    names = [path[-1] for path in json.loads((folder / "proof.json").read_text())["asserts"]]
    names = [re.split(r"[\\.]", name)[-1] for name in names]
    if lost := ({only} if only else breakages.assertions_in(proof.checks)) - set(names):
        sys.exit(f"error: Yosys left out {', '.join(sorted(lost))} in {folder}")

    # `scorr` is an induction on every gate at once, and `dprove` judges the one output left.
    log = abc(f"scorr -F {proof.cycles} -C 1000000; orpos; dprove -T {MOST_SECONDS}", folder)
    if re.search(r"^(UNSATISFIABLE|Networks are equivalent)", log, re.MULTILINE):
        return None
    log = abc(f"bmc3 -T {MOST_SECONDS}", folder)
    if failure := re.search(r"Output (\d+) of miter .* was asserted in frame", log):
        return names[int(failure[1])]
    sys.exit(f"error: ABC could not decide {proof.top} in {folder}:\n{log[-1000:]}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("eftrain", type=Path)
    parser.add_argument("folder", type=Path, help="for designs and logs")
    args = parser.parse_args()
    designs = [yosys.write_design(args.eftrain, board, args.folder).folder for board in BOARDS]

    cases = [(FIFO, f"depth{depth}", designs[0], f"-G Depth={depth}") for depth in FIFO_DEPTHS]
    for board, design in zip(BOARDS, designs, strict=True):
        cases += [(READER, board, design, ""), (WRITER, board, design, "")]
    faults = []
    for proof, variant, design, options in cases:
        folder = copy_design(design, args.folder / f"{proof.top}-{variant}")
        failed = first_failure(proof, folder, options)
        print("FAILED" if failed else "proved", proof.top, variant, flush=True)
        faults += [f"{failed} can fail in {proof.top}, {variant}"] if failed else []

    all_breakages = breakages.read(HERE)
    untried = breakages.assertions_in(FIFO.checks) - breakages.assertions_broken_by(all_breakages)
    faults += [f"no breakage tries {name}" for name in sorted(untried)]
    for breakage in all_breakages:
        for name in breakage.assertions:
            folder = copy_design(designs[0], args.folder / "broken")
            source = folder / breakage.file
            source.write_text(breakage.put(breakage.wrong, source.read_text()))
            proof = next(
                p for p in (FIFO, READER, WRITER) if name in breakages.assertions_in(p.checks)
            )
            failed = first_failure(proof, folder, only=name)
            print("caught" if failed else "MISSED", name, flush=True)
            faults += [] if failed else [f"{name} held with {breakage.wrong} in {breakage.file}"]

    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
