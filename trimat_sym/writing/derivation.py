"""The table of θ, in the paper's notation."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Basic, Expr

from ..engine.conditions import distinct, gap_conditions
from ..engine.formula import Place
from ..engine.spectrum import Spectrum
from ..errors import DomainError
from .document import Block, Equations, prose
from .nodes import Indexed
from .notation import Notation

Table = dict[tuple[int, int, int], Expr]


def require_simple(spectrum: Spectrum, what: str, instead: str) -> None:
    """Raise an error unless the matrix is triangular with a distinct diagonal."""
    if not spectrum.simple:
        raise DomainError(
            f"{what} needs a triangular matrix with distinct diagonal entries, "
            f"but {spectrum.obstacle()}; {instead}"
        )


def theta_table(spectrum: Spectrum, entry: Place | None) -> tuple[Table, tuple[Basic, ...]]:
    """The nonzero θ_n(k,m), row by row, and their conditions."""
    require_simple(spectrum, "the table of θ", "trimat apply MATRIX 'f(x)' shows all coefficients")
    places = list(spectrum.places()) if entry is None else [entry]
    table = {
        (n, k, m): spectrum.field.to_sympy(x, spectrum.eigenvalues[k].direction)
        for n, m in places
        for k, _, x in spectrum.coefficients(n, m)
    }
    poles = set().union(*(spectrum.poles_at(*place) for place in places))
    return table, distinct(gap_conditions(spectrum, poles))


def theta_symbol(notation: Notation, head: str, n: int, k: int, m: int) -> Indexed:
    state = notation.source.state
    return Indexed(head, (state(n),), (state(k), state(m)))


def theta_document(spectrum: Spectrum, table: Table, conditions: Sequence[Basic]) -> list[Block]:
    notation = Notation(spectrum.source)
    rows = [(theta_symbol(notation, "theta", *key), notation.node(x)) for key, x in table.items()]
    heading = prose("The coefficients ", Indexed("theta", ("n",), ("k", "m")), " that are not 0:")
    return [heading, Equations(list(rows)), *notation.conditions(conditions)]
