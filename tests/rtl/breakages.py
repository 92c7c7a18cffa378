"""Faults to put into the design, to show that each assertion can fail.

breakages.txt has a paragraph for each: a file of rtl/ and the assertions that must fail, then
a piece of that file with the part to change between « and », then what that part becomes.
"""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Breakage:
    file: str
    assertions: list[str]
    place: str
    wrong: str

    @property
    def right(self) -> str:
        return re.split("[«»]", self.place)[1]

    def put(self, replacement: str, source: str) -> str:
        before, right, after = re.split("[«»]", self.place)
        if source.count(before + right + after) != 1:
            raise SystemExit(f"error: rtl/{self.file} should have this just once: {self.place}")
        return source.replace(before + right + after, before + replacement + after)


def read(folder: Path) -> list[Breakage]:
    breakages = []
    for paragraph in (folder / "breakages.txt").read_text().strip().split("\n\n"):
        heading, place, wrong = (line.strip() for line in paragraph.splitlines())
        file, *assertions = heading.split()
        breakages.append(Breakage(file, assertions, place, wrong))
    return breakages


def assertions_in(paths: list[Path]) -> set[str]:
    return {name for path in paths for name in re.findall(r"`EF_ASSERT\((\w+)", path.read_text())}


def assertions_broken_by(breakages: list[Breakage]) -> set[str]:
    return {name for breakage in breakages for name in breakage.assertions}
