"""Builds the top level with Verilator and runs test_top_level.py on it under cocotb.

usage: run.py EFTRAIN WRITE_STEP BUILD_FOLDER
"""

import subprocess
import sys
from pathlib import Path

from cocotb.runner import get_results, get_runner

eftrain, write_step, build = (Path(argument).resolve() for argument in sys.argv[1:])
board = Path(__file__).resolve().parent.parent / "tiny.json"
design = build / "design"
subprocess.run([eftrain, "hardware", "--board", board, "-o", design], check=True)
(build / "step.json").write_bytes(subprocess.check_output([write_step]))

runner = get_runner("verilator")
runner.build(
    sources=[design / name for name in (design / "sources.f").read_text().split()],
    hdl_toplevel="eftrain_top",
    build_dir=build / "simulator",
    build_args=["--timescale", "1ns/1ns", "-CFLAGS", "-O0"],
)
results = runner.test(
    test_module="test_top_level",
    hdl_toplevel="eftrain_top",
    extra_env={"EFTRAIN_STEP": str(build / "step.json")},
)
tests, failed = get_results(results)
print(f"{tests - failed} passed, {failed} failed")
sys.exit(1 if failed or not tests else 0)
