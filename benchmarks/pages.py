"""Put a benchmark's table and plot into the docs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
IMAGES = DOCS / "images"


def publish(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print the table, and replace what stands between <!-- name --> and <!-- end -->."""
    lines = [header, ["---"] * len(header), *rows]
    table = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
    print(f"\n{table}\n", flush=True)
    path = DOCS / page
    marked = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, count = marked.subn(lambda _: f"{table}\n", path.read_text(encoding="utf-8"), 1)
    if not count:
        raise LookupError(f"{page} has no place for the table {name}")
    path.write_text(text, encoding="utf-8")
