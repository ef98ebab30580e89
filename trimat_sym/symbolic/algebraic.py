"""Prove that a number made of radicals and sums over roots is zero, by computing enough digits.

An algebraic number of degree at most D and absolute height at most H is either 0 or at least H^-D
in size (Liouville's inequality). Both bounds follow from the shape of the expression:

    H(p/q) = max(|p|, q),   H(ab) <= H(a) H(b),   H(a^r) = H(a)^|r|,
    H(a_1 + ... + a_n) <= n H(a_1) ... H(a_n),   H(a root of P) <= the sum of P's |coefficients|,

for P with integer coefficients. So a ball around the number that is smaller than H^-D is a proof.
"""

from __future__ import annotations

from math import factorial, lcm, log2, prod

import sympy
from flint import arb
from sympy import Add, Expr, Mul, S, log

from .balls import Evaluator, precision

_MOST_BITS = 150_000


class _NotAlgebraic(Exception):
    pass


def is_algebraic_zero(number: Expr) -> bool:
    """True if the bound proves it, and False if it does not apply or is too far out."""
    degrees: dict[object, int] = {}
    try:
        height = _height(number, {}, degrees)
    except _NotAlgebraic:
        return False
    degree = prod(degrees.values())
    if degree > _MOST_BITS or (bits := int(degree * (height + 1)) + 1) > _MOST_BITS:
        return False
    with precision(2 * bits + 256):
        return bool(abs(Evaluator()(number)) < arb(2) ** -bits)


def is_zero_sum_of_logarithms(number: Expr) -> bool:
    """c·Σ n_i log a_i, with integers n_i, is 0 if Π a_i^n_i = 1 and the sum is less than 2π."""
    logarithms = sorted(number.atoms(log), key=sympy.default_sort_key)
    unknowns = [sympy.Dummy() for _ in logarithms]
    linear = number.xreplace(dict(zip(logarithms, unknowns, strict=True)))
    weights = [linear.diff(x) for x in unknowns]
    if not weights or any(w.free_symbols for w in weights):
        return False
    ratios = [sympy.radsimp(w / weights[0]) for w in weights]
    if not all(r.is_Rational and abs(r.p) + r.q < 100 for r in ratios):
        return False
    scale = lcm(*(r.q for r in ratios))
    pairs = [(x, r * scale) for x, r in zip(logarithms, ratios, strict=True)]
    with precision(128):
        small = abs(Evaluator()(Add(*(n * x for x, n in pairs)))) < 1
    rest = linear.xreplace(dict.fromkeys(unknowns, S.Zero))
    product = Mul(*(x.args[0] ** n for x, n in pairs))
    return small and is_algebraic_zero(rest) and is_algebraic_zero(product - 1)


def _height(expr: Expr, bound: dict[Expr, tuple[float, int]], degrees: dict[object, int]) -> float:
    """log₂ H. `degrees` collects each field extension that is needed, with its degree.

    `bound` gives the height of the variable of each enclosing sum, and its number of values.
    """
    if expr.is_Rational:
        return log2(max(abs(expr.p), expr.q))
    if expr in bound:
        return bound[expr][0]
    if expr is S.ImaginaryUnit:
        degrees[expr] = 2
        return 0
    if expr.is_Add or expr.is_Mul:
        total = sum(_height(arg, bound, degrees) for arg in expr.args)
        return total + log2(len(expr.args)) * expr.is_Add
    if expr.is_Pow and expr.exp.is_Rational:
        copies = prod(count for _, count in bound.values()) if expr.free_symbols else 1
        if expr.exp.q > 1:
            if copies * log2(expr.exp.q) > 64:
                raise _NotAlgebraic
            # Sums over different polynomials may bind the same variable, so count each use.
            use = len(degrees) if expr.free_symbols else None
            degrees[expr.base, expr.exp.q, use] = expr.exp.q**copies
        return float(abs(expr.exp)) * _height(expr.base, bound, degrees)
    if isinstance(expr, sympy.CRootOf | sympy.RootSum):
        coefficients = expr.poly.all_coeffs()
        if not all(c.is_Rational for c in coefficients):
            raise _NotAlgebraic
        count, scale = len(coefficients) - 1, lcm(*(c.q for c in coefficients))
        degrees[tuple(coefficients)] = factorial(count)
        root = log2(sum(abs(int(c * scale)) for c in coefficients))
        if isinstance(expr, sympy.CRootOf):
            return root
        inner = bound | {expr.fun.variables[0]: (root, count)}
        return count * _height(expr.fun.expr, inner, degrees) + log2(count)
    raise _NotAlgebraic
