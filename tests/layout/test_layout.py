"""Holds the source tree against the table in docs/architecture.md."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SRC = ROOT / "src"
FOLDERS = sorted(path for path in SRC.rglob("*") if path.is_dir())
MOST_FILES = 30


def table():
    """Each folder, in the table's order, with the words of its Uses column."""
    text = (ROOT / "docs/architecture.md").read_text()
    rows = re.findall(r"^\| `src/([\w/]+)` \|.*\|(.*)\|$", text, re.M)
    return {folder: set(re.findall(r"\w+", uses)) for folder, uses in rows}


def sources(folder):
    return [path for path in (SRC / folder).rglob("*") if path.suffix in (".h", ".cpp")]


def included(folder):
    """The folders of src whose headers the folder's files include."""
    text = "".join(path.read_text() for path in sources(folder))
    return {name for name in re.findall(r'#include "([\w/]+)/', text) if (SRC / name).is_dir()}


class Layout(unittest.TestCase):
    def test_the_table_lists_every_folder_and_no_other(self):
        self.assertEqual(sorted(table()), [str(path.relative_to(SRC)) for path in FOLDERS])

    def test_no_folder_is_crowded(self):
        for folder in FOLDERS:
            files = [path for path in folder.iterdir() if path.is_file()]
            self.assertLessEqual(len(files), MOST_FILES, folder)

    def test_each_folder_uses_what_the_table_says_and_only_those_above_it(self):
        above = set()
        for folder, uses in table().items():
            if "/" in folder:
                continue
            reached = {name.split("/")[0] for name in included(folder)} - {folder, "support"}
            self.assertEqual(reached, uses, folder)
            self.assertLessEqual(uses, above, folder)
            above.add(folder)

    def test_the_compilers_folders_use_only_those_above_them(self):
        above = set()
        for folder in table():
            if re.fullmatch(r"compiler/\w+", folder):
                above.add(folder)
                reached = {"/".join(name.split("/")[:2]) for name in included(folder)}
                self.assertLessEqual(
                    {name for name in reached if name.startswith("compiler")}, above
                )
        self.assertNotIn("compiler/fpga", included("compiler/host"))

    def test_the_contract_and_the_lowerings_know_nothing_of_threads(self):
        for path in [*sources("isa"), *sources("cost"), *sources("compiler/lower")]:
            words = re.findall(r"thread|\bcores?\b(?!\.h)|is_host", path.read_text(), re.I)
            self.assertEqual(words, [], path)
