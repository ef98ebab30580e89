"""Linear differential equations with constant coefficients."""

from __future__ import annotations

from typing import Any

from sympy import ImmutableMatrix, S

from .models.equations.forcing import solution
from .reading.containers import is_frame, names_of
from .reading.matrices import read_source
from .reading.objects import read_value
from .reading.vectors import read_vector, take_vector
from .reading.vocabulary import Vocabulary
from .support.errors import InputError
from .symbolic.balls import LOCK
from .symbolic.stand_ins import check_indices, shown


def solve_ode(B: Any, x0: Any, t: Any, forcing: Any = None) -> ImmutableMatrix:
    """The column x(t) with x' = Bx + forcing and x(0) = x0.

    Each entry of `forcing` is a sum of products of powers of t, exponentials and sinusoids.
    Where B names its states, a pandas Series or a dictionary is matched to them by name.

    >>> import trimat_sym as tm
    >>> tm.solve_ode([[-1]], [0], "t", ["exp(-t)"])
    Matrix([[t*exp(-t)]])
    """
    start = take_vector(x0, "x0")
    drive = None if forcing is None else take_vector(forcing, "the forcing")
    vocabulary = Vocabulary.of([t, *start.cells, *(drive.cells if drive else ())])
    source = read_source(B, vocabulary)
    vocabulary.learn(source.symbols)
    time = read_value(t, vocabulary, "the time")
    if not time.is_Symbol:
        raise InputError(f"the time must be a symbol, not {time}; substitute a value afterwards")
    size = source.size
    states = source.labels or (names_of(range(size)) if is_frame(B) else None)
    initial = read_vector(start, size, states, vocabulary)
    inputs = read_vector(drive, size, states, vocabulary) if drive else [S.Zero] * size
    symbols = source.symbols.union(*(x.free_symbols for x in (time, *initial, *inputs)))
    check_indices(symbols, time, "the time")
    with LOCK:
        return shown(solution(source, initial, time, inputs).matrix(), symbols)
