"""Choose the field, the order of the states and the recursion for a matrix."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from ..errors import InputError
from ..fields.exact import field_for
from ..recursions.ordering import triangular_blocks
from ..source import Source
from .eigenvalues import convert_rows
from .spectrum import Spectrum, TriangularSpectrum


def analyse(source: Source, also: Sequence[Expr] = (), thorough: bool = False) -> Spectrum:
    """The spectrum of the matrix, over a field that `also` holds these expressions."""
    field = field_for([*source.entries.values(), *also], thorough)
    rows = convert_rows(field, source)
    blocks = triangular_blocks(rows)
    if len(blocks) < source.size:
        cycle = ", ".join(map(source.state, next(block for block in blocks if len(block) > 1)))
        raise InputError(f"no order makes the matrix triangular: states {cycle} form a cycle")
    return TriangularSpectrum(source, field, rows, blocks)
