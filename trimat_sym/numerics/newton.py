"""A loop with rational eigenvalues, in Newton's form: exp(A) = Σ exp[x₀, …, xₖ]·Π (A − xⱼ), j < k.

This holds for any order of the eigenvalues, so each entry may have its own. Substitution models
such as HKY, gates with identical subunits and a closed exchange of two states all have an order in
which no product has a negative term. Then nothing cancels while the symbols are positive.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from sympy import QQ, Dummy, Expr, S
from sympy.polys.matrices import DomainMatrix

from ..formula.result import Place
from ..spectrum.spectrum import Spectrum
from ..symbolic.elimination import is_small

Form = list[tuple[Expr, Expr]]  # each eigenvalue xₖ, with the entry of the product before it
Element = Any  # of SymPy's field of rational functions

_MOST_STATES, _MOST_SYMBOLS = 5, 9  # so that factoring and the search for an order stay quick


def newton_forms(spectrum: Spectrum, block: Sequence[int]) -> dict[Place, Form] | None:
    """For each entry of this diagonal block of B; None unless all have a form without a minus."""
    if len(block) > _MOST_STATES or any(spectrum.eigen_of[n] in spectrum.root_sets for n in block):
        return None
    entries, d = spectrum.source.for_doubles(), len(block)
    rows = [[entries.get((n, m), S.Zero) for m in block] for n in block]
    symbols = sorted(set().union(*(x.free_symbols for row in rows for x in row)), key=str)
    if len(symbols) > _MOST_SYMBOLS or not all(_is_rational(x) for row in rows for x in row):
        return None
    field = QQ.frac_field(*symbols or [Dummy()])
    B = DomainMatrix([[field.from_sympy(x) for x in row] for row in rows], (d, d), field)
    factors = B.charpoly_factor_list()
    if any(len(q) > 2 for q, _ in factors):
        return None
    roots = [-q[1] / q[0] for q, times in factors for _ in range(times)]
    powers, forms = [(B**k).to_list() for k in range(d)], {}
    for i, n in enumerate(block):
        for j, m in enumerate(block):
            found = _ordered(*_needed([x[i][j] for x in powers], roots))
            if found is None:
                return None
            forms[n, m] = [
                (field.to_sympy(x).factor(), field.to_sympy(c).factor()) for x, c in found
            ]
    return forms


def _is_rational(x: Expr) -> bool:
    if x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer):
        return is_small(x) and all(map(_is_rational, x.args))
    return bool(x.is_Rational or (x.is_Symbol and not x.is_nonpositive))


def _times(moments: list[Element], root: Element) -> list[Element]:
    """From an entry of M, MB, MB², … to the same entry for M(B − root), which has one less."""
    return [y - root * x for x, y in pairwise(moments)]


def _needed(moments: list[Element], roots: list[Element]) -> tuple[list[Element], list[Element]]:
    """Without the eigenvalues that this entry does not show."""
    for i in range(len(roots)):
        rest, last = roots[:i] + roots[i + 1 :], moments
        for root in rest:
            last = _times(last, root)
        if not last[0]:
            return _needed(moments[:-1], rest)
    return moments, roots


def _ordered(moments: list[Element], roots: list[Element]) -> list[tuple[Element, Element]] | None:
    if not roots:
        return []
    factor = moments[0]
    if len({c > 0 for c in (*factor.numer.coeffs(), *factor.denom.coeffs())}) > 1:
        return None
    for i, root in enumerate(roots):
        if root not in roots[:i]:
            rest = _ordered(_times(moments, root), roots[:i] + roots[i + 1 :])
            if rest is not None:
                return [(root, factor), *rest]
    return None
