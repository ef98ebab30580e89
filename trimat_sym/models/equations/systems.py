"""From equations that were read to their solution."""

from __future__ import annotations

from ...formula.result import Result
from ...reading.equations import System
from ...reading.tokens import Text
from ...support.errors import InputError
from .forcing import forcing_terms, solution


def solve_system(system: System, text: Text) -> Result:
    system.matrix.assumptions.require_constant(system.matrix.labels or ())
    for g, position in zip(system.forcing, system.lines, strict=True):
        try:
            forcing_terms(g, system.time)
        except InputError as error:
            raise text.error(position, str(error)) from None
    return solution(system.matrix, system.initial, system.time, system.forcing)
