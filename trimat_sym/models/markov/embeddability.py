"""Is a stochastic matrix exp(tB) for a Markov generator B?

A generator can only have P's pattern. So its diagonal blocks are real logarithms of P's, and if
those must be principal, so is the whole. For a triangular P that is always the case.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy
from sympy import Basic, Expr

from ...fields.zero import sign
from ...spectrum.analysis import analyse
from ...spectrum.source import Source
from ...spectrum.spectrum import Spectrum
from ...support.errors import DomainError, InputError
from ...symbolic.sampling import is_real
from .recovery import Recovered, recover
from .stochastic import Sums, short, transition, unit_sums

PROVISO = "They hold where"  # ends a reason; a page sets what follows as formulas


class Verdict(NamedTuple):
    P: Source
    embeddable: bool | Basic | None
    recovered: Recovered | None
    reason: str
    sums: Sums
    failure: DomainError | None = None  # why there is no real logarithm


def judge(P: Source, t: Expr) -> Verdict:
    P = P.reduced()
    sums = unit_sums(P)
    try:
        recovered, failure = recover(P, t), None
    except DomainError as error:
        recovered, failure = None, error
    if sums.possible:
        reason = f"Undecided: {sums.fault}. Write P so that its rows or its columns sum to 1."
        return Verdict(P, None, recovered, reason, sums, failure)
    if sums.fault:
        reason = f"P is not a transition matrix: {sums.fault}. Nothing was changed."
        return Verdict(P, False, recovered, reason, sums, failure)
    if sign(t) == -1:
        raise InputError(f"the time of a Markov chain must be positive, not {t}")
    if recovered:
        embeddable, why = _by_rates(P, t, recovered, sums.lines)
    elif t.free_symbols & P.symbols:
        embeddable, why = False, f"Not embeddable: {failure}."
    else:
        embeddable, why = _unless_other_branch(analyse(P), str(failure), sums.lines)
    return Verdict(P, embeddable, recovered, f"The {sums.lines} sum to 1. {why}", sums, failure)


def _by_rates(
    P: Source, t: Expr, recovered: Recovered, lines: str
) -> tuple[bool | Basic | None, str]:
    formula, spectrum = recovered.result, recovered.result.formula.spectrum
    places = [(n, m) for n, m in formula.places() if n != m]
    rates = formula.cells(places)
    scale = 1 if t.is_number or t.free_symbols & P.symbols else t  # the time is positive
    signs = {
        place: sign(sympy.expand_mul(rate * scale) if scale != 1 else rate)
        for place, rate in rates.items()
    }
    closed_form = bool(t.free_symbols & P.symbols)  # then its generator is unique
    if negative := [place for place in places if signs[place] == -1]:
        listed = "; ".join(
            f"the rate {transition(P, p, lines)} is {short(rates[p])}" for p in negative
        )
        return (
            (False, f"Not embeddable: {listed}.")
            if closed_form
            else _unless_other_branch(spectrum, listed, lines)
        )
    unknown = [
        place for place in places if signs[place] is None and not rates[place].is_nonnegative
    ]
    if doubtful := [place for place in unknown if rates[place].is_number]:
        return None, f"The sign of the rate {transition(P, doubtful[0], lines)} cannot be decided."
    inequalities = [
        *recovered.assumptions,
        *P.assumptions.open(sympy.Ge(rates[p] * scale, 0, evaluate=False) for p in unknown),
    ]
    if not inequalities:
        return True, "Embeddable: no rate of the generator is negative."
    if not closed_form and any(len(block) > 2 for block in spectrum.blocks):
        return None, (
            "P is embeddable if no rate of its principal logarithm is "
            "negative; but with symbols in "
            "a cycle of three or more states, another branch of the logarithm "
            "could also be a generator."
        )
    gaps = " and ".join(f"{c.lhs} differs from {c.rhs}" for c in formula.conditions())
    proviso = f" {PROVISO} {gaps}; elsewhere, substitute first." if gaps else ""
    why = "Embeddable exactly if the eigenvalues are positive and no rate is negative"
    return sympy.And(
        *inequalities
    ), f"{why}: these are the inequalities, for real symbols.{proviso}"


def _unless_other_branch(spectrum: Spectrum, fault: str, lines: str) -> tuple[bool | None, str]:
    """The principal logarithm is no generator. Could another be one?"""
    P, eigenvalues = spectrum.source, spectrum.diagonal()
    open_blocks = [x for x in spectrum.blocks if not _is_decisive([eigenvalues[n] for n in x])]
    if not open_blocks or any(sign(value) == 0 for value in eigenvalues):
        return False, f"Not embeddable: {fault}."
    for n, m in spectrum.places():
        if m not in spectrum.rows[n]:
            way = transition(P, (n, m), lines)
            return (
                False,
                f"Not embeddable: there is a path {way}, but its probability is 0; {fault}.",
            )
    states = ", ".join(map(P.state, open_blocks[0]))
    return None, (
        f"Undecided: for the principal logarithm, {fault}; but the cycle of "
        f"states {states} has complex "
        "or repeated eigenvalues, so another branch of the logarithm could be a generator."
    )


def _is_decisive(eigenvalues: list[Expr]) -> bool:
    """For a block with these eigenvalues, can only the principal logarithm be a generator?"""
    if len(eigenvalues) <= 2:  # a 2×2 generator has real eigenvalues
        return True
    if not all(value.is_number for value in eigenvalues):
        return False
    real = [value for value in eigenvalues if is_real(value)]
    if any(sign(value) == -1 and real.count(value) % 2 for value in real):
        return True  # Culver: there is no real logarithm
    if len(set(real)) == len(eigenvalues):
        return True  # Culver: there is only one
    # By Gershgorin, |Im λ| <= -trace B = -log det P for each eigenvalue λ of a generator B.
    determinant = sympy.Mul(*eigenvalues, evaluate=False)
    return sign(sympy.Add(determinant, -sympy.exp(-sympy.pi), evaluate=False)) == 1
