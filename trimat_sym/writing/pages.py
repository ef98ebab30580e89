"""The document for a closed form, in any of its forms, or for its numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Basic, Expr

from ..formula.assembly import check_size
from ..formula.formula import Formula, Place
from ..support.errors import InputError
from ..support.progress import track
from .document import Document, Words
from .forms import Written, difference_form, divided_form, recursive_form
from .matrices import entry_blocks, given_blocks
from .nodes import ZERO, total
from .notation import Notation
from .root_names import RootNames


def sum_form(formula: Formula, notation: Notation, places: Sequence[Place]) -> Written:
    """Σ_k θ_n(k,m) f(b_kk), in the order of the diagonal."""
    check_size(formula.coefficients, places)
    roots = RootNames(formula, notation)
    cells = {
        place: total(notation.arranger.entry(roots.arranged(*place)))
        for place in track(places, "arranging")
    }
    conditions = formula.conditions(places if len(places) == 1 else None)
    return Written(cells, roots.shortened(conditions), after=roots.definitions())


FORMS = {
    "sum": sum_form,
    "difference": difference_form,
    "recursive": recursive_form,
    "divided": divided_form,
}


class Layout(NamedTuple):
    entry: Place | None = None  # only this one
    given: bool = False  # start with the matrix itself
    statements: Sequence[tuple[str, Sequence[Basic]]] = ()  # to follow the result


def formula_document(formula: Formula, form: str = "sum", layout: Layout | None = None) -> Document:
    if not isinstance(form, str) or form not in FORMS:
        raise InputError(f"there is no form {form!r}; choose from {', '.join(FORMS)}")
    if formula.start and form != "sum":
        raise InputError(f"the {form} form is for a matrix; a solution has the form sum")
    layout = layout or Layout()
    notation = Notation(formula.spectrum.source, formula.f, formula.symbols, bool(formula.start))
    places = formula.places() if layout.entry is None else [layout.entry]
    return _document(notation, FORMS[form](formula, notation, places), layout)


def numbers_document(formula: Formula, numbers: Mapping[Place, Expr], layout: Layout) -> Document:
    notation = Notation(formula.spectrum.source, formula.f, solution=bool(formula.start))
    cells = {place: notation.node(x) if x != 0 else ZERO for place, x in numbers.items()}
    return _document(notation, Written(cells, ()), layout)


def _document(notation: Notation, written: Written, layout: Layout) -> Document:
    blocks = given_blocks(notation) if layout.given and not notation.solution else []
    grid = not (written.before or written.after)  # a matrix that is copied must stand by itself
    blocks += [*written.before, *entry_blocks(notation, written.cells, layout.entry is None, grid)]
    blocks += [*written.after, *notation.conditions(written.conditions)]
    for words, statements in layout.statements:
        blocks += notation.conditions(statements, words) if statements else [Words(words)]
    return notation.document(blocks)
