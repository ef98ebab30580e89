"""Verify the paper's statements and users' formulas, and compute f(B) the other way."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import Add, ImmutableMatrix

from .formula.formula import Formula
from .reading.choice_of_f import function_rule
from .reading.matrices import read_source
from .reading.shapes import order_by_name
from .reading.vocabulary import Vocabulary
from .shortcuts import generic
from .spectrum.analysis import analyse
from .spectrum.commutation import ParlettSpectrum
from .spectrum.source import HoldsMatrix, Source
from .spectrum.spectrum import Spectrum
from .support.errors import DomainError
from .support.progress import track
from .symbolic.balls import LOCK
from .symbolic.stand_ins import StandIn, shown
from .theorems.checking import check_claim, check_statement, selected
from .theorems.report import Report
from .theorems.setting import Setting


def parlett(B: Any, f: Any) -> ImmutableMatrix:
    """f(B) by Parlett's recursion, which solves f(B)B = Bf(B) one subdiagonal after another.

    It shares no recursion with θ, and needs a triangular matrix with distinct diagonal.

    >>> import trimat_sym as tm
    >>> tm.parlett([[1, 0], [1, 2]], "exp(x)")[1, 0]
    -E + exp(2)
    """
    vocabulary = Vocabulary.beside_function(f)
    spectrum = analyse(read_source(B, vocabulary))
    if not spectrum.simple:
        raise DomainError(
            "Parlett's recursion divides by b_nn - b_mm, so it needs a triangular matrix with "
            f"distinct diagonal entries, but {spectrum.obstacle()}; funm handles this matrix"
        )
    spectrum = ParlettSpectrum(spectrum.source, spectrum.field, spectrum.rows, spectrum.blocks)
    formula = _formula(spectrum, f, vocabulary)
    return shown(formula.matrix(), formula.symbols)


def verify(B: Any, *, only: str | Iterable[str] | None = None) -> Report:
    """Check each statement of the paper for this matrix, as identities in its symbols.

    `only` selects statements by their numbers.

    >>> import trimat_sym as tm
    >>> tm.verify(tm.generic(3), only=["2.1", "3.3"])
    For every 3×3 lower triangular matrix with distinct diagonal:
      Lemma 2.1    proved          37 identities
      Cor. 3.3     proved          10 identities
    2 proved.
    """
    return verify_source(read_source(B, Vocabulary()), selected(only))


def verify_source(source: Source, numbers: list[str]) -> Report:
    with LOCK:
        setting = Setting(source)
        return Report(tuple(check_statement(x, setting) for x in track(numbers, "statements")))


def verify_generic(d: int, numbers: list[str]) -> Report:
    """For every d×d matrix; the two corollaries on row sums get every one with zero row sums."""
    source = read_source(generic(d), Vocabulary())
    # The first column balances the rows, so that the gaps stay differences of two symbols.
    first = {(n, 0): -Add(*(source[n, m] for m in range(1, n + 1))) for n in range(d)}
    balanced = Setting(Source(d, {p: x for p, x in (source.entries | first).items() if x != 0}))
    scope = f"every {d}×{d} lower triangular matrix with distinct diagonal and zero row sums"
    general = Setting(source)
    checks = (
        check_statement(x, balanced, scope) if x in ("3.2", "4.2") else check_statement(x, general)
        for x in track(numbers, "statements")
    )
    return Report(tuple(checks))


def verify_claim(B: Any, f: Any, claim: Any) -> Report:
    """Decide whether the matrix `claim` is f(B), however its entries are arranged.

    >>> import trimat_sym as tm
    >>> tm.verify_claim("[a 0; 1 -a]", "exp(x)", "[exp(a) 0; sinh(a)/a exp(-a)]").ok
    True
    """
    vocabulary = Vocabulary.beside_function(f)
    if isinstance(claim, HoldsMatrix):
        vocabulary.learn(claim._source().symbols)
    vocabulary.learn([claim.as_immutable()] if hasattr(claim, "as_immutable") else [])
    spectrum = analyse(read_source(B, vocabulary))
    vocabulary.symbols.update(Vocabulary.of(spectrum.source.symbols).symbols)
    formula = _formula(spectrum, f, vocabulary)
    vocabulary.functions = True
    return judge(formula, read_source(claim, vocabulary))


def judge(formula: Formula, claim: Source) -> Report:
    # In the claim, a name means the symbol of that name in B or f, whatever its own assumptions.
    ours = Vocabulary.of(formula.symbols).symbols
    renamed = {x: ours[x.name] for x in claim.symbols - formula.symbols if x.name in ours}
    renamed = {x: y for x, y in renamed.items() if isinstance(x, StandIn) == isinstance(y, StandIn)}
    states = formula.spectrum.source.labels
    if states and claim.labels and len(states) == claim.size and set(states) & set(claim.labels):
        place = {old: n for n, old in enumerate(order_by_name(claim.labels, states, "the claim"))}
        entries = {(place[n], place[m]): x for (n, m), x in claim.entries.items()}
        claim = Source(claim.size, entries, states)
    with LOCK:
        return Report((check_claim(formula, claim.subs(renamed)),))


def _formula(spectrum: Spectrum, f: Any, vocabulary: Vocabulary) -> Formula:
    vocabulary.learn(spectrum.source.symbols)
    return Formula(spectrum, function_rule(f, spectrum, vocabulary))
