"""Which row and column of a table hold the names of the states."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from .sheets import Ambiguity, Sheet
from .tokens import NAME
from .vocabulary import CONSTANTS, FUNCTIONS

Rows = Sequence[Sequence[str]]

_CORNER = re.compile(
    r"(?i)|states?|from|to|from\W*to|to\W*from|names?|labels?|index|rows?|nuclides?|isotopes?"
    r"|compartments?|species|ratings?|stages?|status|.*[\\:].*|\w+ +\w+( .*)?"
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*(?:[eE][-+−]?\d+|/\d+)?\s?%?")
_WORD = re.compile(rf"(?<![\w.]){NAME}|(?<=\d)(?![eE][-+]?\d){NAME}")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_title(line: str, cells: Sequence[str]) -> bool:
    """Could it be words, and hardly a row with a fault in it?"""
    if re.search(r"[^\W\d_]{3}.*:", line):
        return True
    words = [x for x in re.findall(r"[^\W\d_]{4,}", line) if x not in FUNCTIONS]
    filled = list(filter(None, cells))
    if re.fullmatch(r"\s*\w+ *=\s*", line) or (len(words) > 1 and len(filled) == 1):
        return True
    return bool(words) and not any(is_number(x) and not re.fullmatch(r"\d{4}", x) for x in filled)


def find_labels(sheet: Sheet, rows: Rows, first: int) -> str:
    """none, row, column or both. `first` is the place of rows[0] in the sheet."""
    height, width = len(rows), max(map(len, rows))
    top, side = [x for x in rows[0] if x], [row[0] for row in rows]
    if height > 1 and not rows[0][0]:  # a diagonal entry is never left empty
        return "both"
    if height == width + 1 and _are_names(top, width, rows[1:]):
        return "row"
    if width == height + 1 and height > 1 and _are_names(side, height, (r[1:] for r in rows)):
        return "column"
    if height != width or height < 3:
        return "none"
    if len(top) == width and all(map(_is_name, top)):
        last = {row[-1] for row in rows[1:]}
        if last == set(top[:-1]) and len(last) == height - 1 and rows[-1][0] != top[-1]:
            advice = (
                "names must stand in the first column; if these are symbols, give --labels none"
            )
            raise sheet.error(first + 1, width - 1, advice, Ambiguity)
    top, side, body = top[-(height - 1) :], side[1:], [row[1:] for row in rows[1:]]
    same = set(top) == set(side) and len(set(side)) == height - 1
    named = all(map(_is_name, top + side)) and len(set(side)) == len(top) == height - 1
    if (named or same) and (len(rows[0]) == height - 1 or _CORNER.fullmatch(rows[0][0])):
        return "both"
    numeric = all(not x or is_number(x) for row in body for x in row)
    if (same and (named or (_is_name(rows[0][0]) and numeric and _counts(side)))) or (
        named and numeric
    ):
        if any(" " in name for name in side):
            return "both"
        raise sheet.error(
            first,
            0,
            f"the first row and column can be the names of {height - 1} states (--labels both) "
            f"or entries of a {height} by {height} matrix (--labels none)",
            Ambiguity,
        )
    return "none"


def _counts(names: Sequence[str]) -> bool:
    return any(list(names) == [str(i + start) for i in range(len(names))] for start in (0, 1))


def _is_name(cell: str) -> bool:
    if is_number(cell) or cell in CONSTANTS or re.search(r"^[-+−]|[*^]", cell):
        return False
    return any(map(str.isalpha, cell)) and cell.partition("(")[0] not in FUNCTIONS


def _are_names(cells: Sequence[str], count: int, body: Iterable[Sequence[str]]) -> bool:
    """Names are distinct, and unlike the symbols: b21 beside b22 is what is left of a matrix."""
    if len(set(cells)) != count or not all(map(_is_name, cells)):
        return False
    return _stems(cells).isdisjoint(_stems({x for row in body for x in row}))


def _stems(cells: Iterable[str]) -> set[str]:
    words = {word for cell in cells for word in _WORD.findall(cell)}
    return {"" if re.fullmatch("[a-z]", x) else re.split(r"[_\d₀-₉]", x)[0] for x in words}
