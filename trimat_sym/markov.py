"""From a transition matrix to its generator, and whether that is one: Section 4 of the paper."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sympy import Basic, Expr, ImmutableMatrix

from .formula.storage import restore_source, store_source
from .models.markov.embeddability import Verdict, judge
from .models.markov.recovery import recover
from .output.formats import Request
from .output.verdicts import write_verdict
from .reading.argument_types import Assume, Index, MatrixLike, ScalarLike, Values
from .reading.indices import place
from .reading.matrices import read_problem
from .reading.objects import read_value
from .reading.options import Reading
from .reading.substitutions import read_values
from .spectrum.source import Source
from .support.errors import InputError
from .support.notes import either, note
from .symbolic import guards
from .symbolic.balls import LOCK
from .symbolic.stand_ins import check_indices, shown

if TYPE_CHECKING:
    from typing_extensions import Unpack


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

    # These three are all its fields. Beside them it keeps the question, P and t, in plain values.

    @cached_property
    def _verdict(self) -> Verdict:
        if "_question" not in vars(self):
            raise InputError("this embedding was stored without its matrix; call embedding again")
        stored, time = vars(self)["_question"]
        with LOCK:
            return judge(restore_source(stored), time)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_verdict"}

    @property
    def states(self) -> tuple[str, ...] | None:
        """The names of the states, if P has them."""
        return self._verdict.P.labels

    @property
    def shape(self) -> tuple[int, int]:
        return self._verdict.P.size, self._verdict.P.size

    @property
    def stochastic(self) -> bool:
        """Is P a transition matrix, or so near to one that it is probably meant as one?"""
        return self._verdict.sums.nearly

    def write(
        self,
        format: str = "text",
        *,
        entry: tuple[Index, Index] | None = None,
        digits: int | None = None,
        standalone: bool = False,
        width: str | None = None,
    ) -> str:
        """The generator with the verdict, as `trimat generator` prints them."""
        only = None if entry is None else place(entry, self.shape, self.states, column=False)
        with LOCK:
            return write_verdict(
                self._verdict, Request(format, "sum", only, digits, standalone, width)
            )


def generator(P: MatrixLike, t: ScalarLike = 1) -> ImmutableMatrix:
    """The real B with exp(tB) = P, by Theorem 4.1. If P is a closed form in t, B is free of t.

    Symbols are taken to be real, and the eigenvalues of P to be positive.

    >>> import trimat_sym as tm
    >>> tm.generator("[1 0; 1-exp(-k*t) exp(-k*t)]", "t")
    Matrix([
    [0,  0],
    [k, -k]])
    """
    with LOCK:
        source, time = _read(P, t, None, None, {})
        return shown(recover(source, time).result.matrix(), source.symbols | time.free_symbols)


def embedding(
    P: MatrixLike,
    t: ScalarLike = 1,
    assume: Assume = None,
    *,
    at: Values | None = None,
    **reading: Unpack[Reading],
) -> Embedding:
    """Is P = exp(tB) for a B with zero sums and no negative rate? Rows or columns may sum to 1.

    `at` gives values to symbols first. The other keywords are those of `decompose`.

    >>> import trimat_sym as tm
    >>> tm.embedding([[0.5, 0.5], [0, 1]]).embeddable
    True
    """
    with LOCK:
        source, time = _read(P, t, assume, at, reading)
        verdict = judge(source, time)
        found = verdict.recovered and verdict.recovered.result.matrix()
        answer = shown((verdict.embeddable, found), source.symbols | time.free_symbols)
    result = Embedding(answer[0], answer[1], verdict.reason)
    vars(result).update(_question=(store_source(source), time), _verdict=verdict)
    return result


def _read(
    P: MatrixLike, t: ScalarLike, assume: Assume, at: Values | None, reading: Reading
) -> tuple[Source, Expr]:
    source, vocabulary = read_problem(P, [t], assume, reading)
    time = read_value(t, vocabulary, "the time")
    if time.is_Symbol:
        check_indices(source.symbols, time, "the time")
    if at:
        values = read_values(at, source.symbols | time.free_symbols, source.assumptions)
        vocabulary.learn(values.values())
        source, time = source.subs(values), guards.substitute(time, values)
    vocabulary.require_assumed()
    if time.is_number and any(symbol.name == "t" for symbol in source.symbols):
        advice = either('t="t"', "--time t")
        note(f"the time is taken to be {time}; if P is a closed form in t, give {advice}")
    return source, time
