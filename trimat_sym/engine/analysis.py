"""Choose the field, the order of the states and the recursion for a matrix."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from ..fields.exact import Symbolic, field_for
from ..fields.generators import Generators
from ..fields.polynomials import Z
from ..recursions.ordering import triangular_blocks
from ..source import Source
from .blocks import BlockSpectrum
from .eigenvalues import convert_rows
from .spectrum import Spectrum, TriangularSpectrum


def analyse(source: Source, also: Sequence[Expr] = ()) -> Spectrum:
    """The spectrum of the matrix, over a field that `also` holds these expressions."""
    expressions = [*source.entries.values(), *also]
    field = field_for(expressions)
    rows = convert_rows(field, source)
    blocks = triangular_blocks(rows)
    if len(blocks) == source.size:
        return TriangularSpectrum(source, field, rows, blocks)
    extended = Symbolic(Generators([*expressions, Z]))
    return BlockSpectrum(source, extended, convert_rows(extended, source), blocks)
