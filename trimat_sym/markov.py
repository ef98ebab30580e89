"""From a transition matrix to its generator, and whether that is one: Section 4 of the paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import Basic, Expr, ImmutableMatrix

from .models.markov.embeddability import judge
from .models.markov.recovery import recover
from .reading.matrices import read_source
from .reading.objects import read_value
from .reading.vocabulary import Vocabulary
from .spectrum.source import Source
from .symbolic.balls import LOCK
from .symbolic.stand_ins import check_indices, shown


@dataclass(frozen=True)
class Embedding:
    """Whether a matrix is the transition matrix of a continuous-time Markov chain.

    `embeddable` is True, False, a SymPy condition on the symbols, or None if that is not known.
    `generator` is the real principal logarithm over t, even if it has a negative rate; or None if
    there is none. `reason` says why, and what is assumed.

    >>> import trimat_sym as tm
    >>> print(tm.embedding([[0, 1], [0, 1]]).reason)
    The rows sum to 1. Not embeddable: diagonal entry (1, 1) is 0, so P has no logarithm.
    """

    embeddable: bool | Basic | None
    generator: ImmutableMatrix | None
    reason: str


def generator(P: Any, t: Any = 1) -> ImmutableMatrix:
    """The real B with exp(tB) = P, by Theorem 4.1. If P is a closed form in t, B is free of t.

    Symbols are taken to be real, and the eigenvalues of P to be positive.

    >>> import trimat_sym as tm
    >>> tm.generator("[1 0; 1-exp(-k*t) exp(-k*t)]", "t")
    Matrix([
    [0,  0],
    [k, -k]])
    """
    with LOCK:
        source, time = _read(P, t)
        return shown(recover(source, time).formula.matrix(), source.symbols | time.free_symbols)


def embedding(P: Any, t: Any = 1) -> Embedding:
    """Is P = exp(tB) for a B with zero sums and no negative rate? Rows or columns may sum to 1.

    >>> import trimat_sym as tm
    >>> tm.embedding([[0.5, 0.5], [0, 1]]).embeddable
    True
    """
    with LOCK:
        source, time = _read(P, t)
        verdict = judge(source, time)
        found = verdict.recovered and verdict.recovered.formula.matrix()
        answer = shown((verdict.embeddable, found), source.symbols | time.free_symbols)
        return Embedding(answer[0], answer[1], verdict.reason)


def _read(P: Any, t: Any) -> tuple[Source, Expr]:
    vocabulary = Vocabulary.of([t])
    source = read_source(P, vocabulary)
    vocabulary.learn(source.symbols)
    time = read_value(t, vocabulary, "the time")
    if time.is_Symbol:
        check_indices(source.symbols, time, "the time")
    return source, time
