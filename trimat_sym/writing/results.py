"""Documents for a closed form and for a matrix of expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Expr

from ..engine.formula import Formula, Place
from ..progress import track
from .document import Block, Equations, Grid, prose
from .nodes import ZERO, Indexed, Node, total
from .notation import Notation

_LARGEST_GRID = 12


def matrix_blocks(
    notation: Notation, head: str, title: Node | None, cells: Mapping[Place, Node]
) -> list[Block]:
    """One matrix if that fits, and else the nonzero entries and the diagonal."""
    size, name = notation.source.size, Indexed(head, ())
    shown = {place for place, cell in cells.items() if cell is not ZERO}
    shown |= {(n, n) for n in range(size)}
    rest = "; entries that are not listed are 0." if len(shown) < size**2 else "."
    listed: list[Block] = [
        prose("Let ", name, " = ", title, rest) if title else prose("The matrix is ", name, rest),
        Equations([(notation.at(head, *place), cells.get(place, ZERO)) for place in sorted(shown)]),
    ]
    if size > _LARGEST_GRID:
        return listed
    grid = [[cells.get((n, m), ZERO) for m in range(size)] for n in range(size)]
    return [Grid(title or name, grid, notation.source.labels, listed)]


def entry_blocks(notation: Notation, cells: Mapping[Place, Node], whole: bool) -> list[Block]:
    """All of the result, or the entries that were asked for."""
    if whole:
        return matrix_blocks(notation, notation.result, notation.title(), cells)
    rows: list[tuple[Node, ...]] = [(notation.at(notation.result, *p), x) for p, x in cells.items()]
    return [
        prose("Let ", Indexed(notation.result, ()), " = ", notation.title(), "."),
        Equations(rows),
    ]


def formula_document(formula: Formula, entry: Place | None = None) -> list[Block]:
    notation = Notation(formula.spectrum.source, formula.f)
    places = formula.places() if entry is None else [entry]
    formula.check_size(places)
    cells = {
        place: total(notation.arranger.entry(formula.arranged(*place)))
        for place in track(places, "arranging")
    }
    conditions = formula.conditions(None if entry is None else places)
    return entry_blocks(notation, cells, entry is None) + notation.conditions(conditions)


def numbers_document(
    formula: Formula, places: Sequence[Place], numbers: Sequence[Expr], whole: bool
) -> list[Block]:
    notation = Notation(formula.spectrum.source, formula.f)
    cells = {p: notation.node(x) if x != 0 else ZERO for p, x in zip(places, numbers, strict=True)}
    return entry_blocks(notation, cells, whole)
