"""A matrix on the page: as one grid, or as a list of entries."""

from __future__ import annotations

from collections.abc import Mapping

from ..formula.result import Place
from .document import Block, Equations, Grid, prose
from .nodes import ZERO, Indexed, Node, Unknown
from .notation import Notation

_LARGEST_GRID = 12


def matrix_blocks(
    notation: Notation, head: str, title: Node | None, cells: Mapping[Place, Node], grid: bool
) -> list[Block]:
    """One matrix if that fits, and else the nonzero entries and the diagonal."""
    size, name = notation.size, Indexed(head, ())
    shown = {place for place, cell in cells.items() if cell is not ZERO}
    shown |= {(n, n) for n in range(size)}
    rest = "; entries that are not listed are 0." if len(shown) < size**2 else "."
    listed: list[Block] = [
        prose("Let ", name, " = ", title, rest) if title else prose("The matrix is ", name, rest),
        Equations([(notation.at(head, *place), cells.get(place, ZERO)) for place in sorted(shown)]),
    ]
    if size > _LARGEST_GRID or not grid:
        return listed
    rows = [[cells.get((n, m), ZERO) for m in range(size)] for n in range(size)]
    return [Grid(title or name, rows, notation.caption.states, listed)]


def entry_blocks(
    notation: Notation, cells: Mapping[Place, Node], whole: bool, grid: bool
) -> list[Block]:
    """All of the result, or the entries that were asked for."""
    if (caption := notation.caption).is_column:
        time = notation.node(caption.time)
        return [Equations([(Unknown(caption.state(n), time), x) for (n, _), x in cells.items()])]
    if whole:
        return matrix_blocks(notation, notation.result, notation.title(), cells, grid)
    rows: list[tuple[Node, ...]] = [(notation.at(notation.result, *p), x) for p, x in cells.items()]
    return [
        prose("Let ", Indexed(notation.result, ()), " = ", notation.title(), "."),
        Equations(rows),
    ]


def given_blocks(notation: Notation) -> list[Block]:
    """The matrix that the result is about."""
    if (matrix := notation.caption.matrix) is None:
        return []
    cells = {place: notation.node(entry) for place, entry in matrix.entries.items()}
    return matrix_blocks(notation, notation.matrix, None, cells, True)
