"""Linear differential equations with constant coefficients."""

from __future__ import annotations

from typing import Any

from sympy import ImmutableMatrix, S

from .errors import InputError
from .fields.balls import LOCK
from .reading.matrices import read_source
from .reading.objects import read_value
from .reading.vectors import held_expressions, read_vector
from .reading.vocabulary import Vocabulary
from .systems import solution


def solve_ode(B: Any, x0: Any, t: Any, forcing: Any = None) -> ImmutableMatrix:
    """The column x(t) with x' = Bx + forcing and x(0) = x0.

    Each entry of `forcing` is a sum of products of powers of t, exponentials and sinusoids.

    >>> import trimat_sym as tm
    >>> tm.solve_ode([[-1]], [0], "t", ["exp(-t)"])
    Matrix([[t*exp(-t)]])
    """
    vocabulary = Vocabulary.of([t, *held_expressions(x0), *held_expressions(forcing)])
    source = read_source(B, vocabulary)
    vocabulary.learn(source.symbols)
    time = read_value(t, vocabulary, "the time")
    if not time.is_Symbol:
        raise InputError(f"the time must be a symbol, not {time}; substitute a value afterwards")
    initial = read_vector(x0, source.size, vocabulary, "x0")
    inputs = (
        [S.Zero] * source.size
        if forcing is None
        else read_vector(forcing, source.size, vocabulary, "the forcing")
    )
    with LOCK:
        return solution(source, initial, time, inputs).matrix()
