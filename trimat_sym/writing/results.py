"""The document for a closed form, in any of its forms, or for its numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Expr

from ..engine.assembly import check_size
from ..engine.formula import Formula, Place
from ..errors import InputError
from ..progress import track
from .document import Document
from .forms import Written, difference_form, divided_form, recursive_form
from .matrices import entry_blocks, given_blocks
from .nodes import ZERO, total
from .notation import Notation


def sum_form(formula: Formula, notation: Notation, places: Sequence[Place]) -> Written:
    """Σ_k θ_n(k,m) f(b_kk), in the order of the diagonal."""
    check_size(formula.spectrum, places)
    cells = {
        place: total(notation.arranger.entry(formula.arranged(*place)))
        for place in track(places, "arranging")
    }
    return Written(cells, formula.conditions(places if len(places) == 1 else None))


FORMS = {
    "sum": sum_form,
    "difference": difference_form,
    "recursive": recursive_form,
    "divided": divided_form,
}


def formula_document(
    formula: Formula, form: str = "sum", entry: Place | None = None, given: bool = False
) -> Document:
    if not isinstance(form, str) or form not in FORMS:
        raise InputError(f"there is no form {form!r}; choose from {', '.join(FORMS)}")
    notation = Notation(formula.spectrum.source, formula.f)
    written = FORMS[form](formula, notation, formula.places() if entry is None else [entry])
    blocks = given_blocks(notation) if given else []
    blocks += [
        *written.before,
        *entry_blocks(notation, written.cells, entry is None),
        *written.after,
    ]
    return notation.document(blocks + notation.conditions(written.conditions))


def numbers_document(
    formula: Formula, numbers: Mapping[Place, Expr], whole: bool, given: bool = False
) -> Document:
    notation = Notation(formula.spectrum.source, formula.f)
    cells = {place: notation.node(x) if x != 0 else ZERO for place, x in numbers.items()}
    blocks = given_blocks(notation) if given else []
    return notation.document(blocks + entry_blocks(notation, cells, whole))
