"""Writes tables into the docs, between `<!-- NAME -->` and `<!-- /NAME -->`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
PLOT_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9}
NO_METADATA = dict.fromkeys(["Date", "Creator", "Format", "Type"])


def table(titles: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """Whole numbers are grouped in thousands, and all but the text columns align right."""
    rule = ["---" if column < text_columns else "--:" for column in range(len(titles))]
    return "\n".join(
        "| "
        + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        + " |"
        for row in [titles, rule, *rows]
    )


def rewrite(page: str, tables: dict[str, str]) -> None:
    path = DOCS / page
    text = path.read_text()
    for name, markdown in tables.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, after = text[: text.index(opening)], text[text.index(closing) :]
        text = f"{before}{opening}\n{markdown}\n{after}"
        print(f"\n{name}\n{markdown}")
    path.write_text(text)
