"""Prints all that programs may rely on, a line each. A release's lines are kept as surface.txt.

Usage: surface.py CHECKOUT, with that checkout's program in $EFTRAIN and its package importable.
"""

import hashlib
import os
import sys
from pathlib import Path

import commands
import headers
import package

FIXTURES = ("tests/cli/format-1.ckpt",)


def surface(checkout):
    return {
        *headers.surface(checkout / "include"),
        *commands.surface(os.path.abspath(os.environ["EFTRAIN"])),
        *package.surface(),
        *(
            f"fixture {name} {hashlib.sha256((checkout / name).read_bytes()).hexdigest()}"
            for name in FIXTURES
        ),
    }


if __name__ == "__main__":
    print(*sorted(surface(Path(sys.argv[1]).resolve())), sep="\n")
