"""Starts RTL tests on a simulator with the assertions and one more folder of sources."""

import os
import subprocess
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
RTL = HERE.parent.parent / "rtl"
ASSERTIONS = HERE / "assertions"


def start(rtl_test: Path, tests: str, folder: Path, **options: Any) -> subprocess.Popen[str]:
    environment = os.environ | {"EFTRAIN_RTL_ADDITIONS": f"{ASSERTIONS}:{folder}"}
    command = [str(rtl_test.resolve()), f"--gtest_filter={tests}", "--gtest_brief=1"]
    return subprocess.Popen(command, env=environment, text=True, **options)
