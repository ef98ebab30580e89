"""f at a complex pair a ± iω, as f(a ± iω) = even ± i·odd with neither part holding i."""

from __future__ import annotations

import sympy
from sympy import Dummy, Expr, I, Mul, cos, exp, log, sin

from .. import guards
from ..fields.exact import tidy
from .scalar import Exponential, Logarithm, Power, Scalar
from .terms import times

_LONGEST_POWER = 1000  # digits


def even_and_odd(f: Scalar, a: Expr, omega: Expr, order: int) -> tuple[Expr, Expr] | None:
    """The two parts of f⁽ᵒʳᵈᵉʳ⁾, or None if there is no such form that is certainly right."""
    if isinstance(f, Exponential):
        size = f.derivative(a, order)
        return times(cos(omega * f.time), size), times(sin(omega * f.time), size)
    if isinstance(f, Power) or (isinstance(f, Logarithm) and order == 0):
        principal = isinstance(f, Power) or not (f.branch or f.branches)
        if not (principal and a.is_real and omega.is_real):
            return None
        square, angle = tidy(a**2 + omega**2), sympy.atan2(omega, a)
        if isinstance(f, Logarithm):
            return log(square) / 2 / f.time, angle / f.time
        p = f.exponent - order
        if guards.power_digits(square, p) > _LONGEST_POWER:
            return None
        factor = Mul(*(f.exponent - i for i in range(order)))
        if p.is_Integer and a.is_number and omega.is_number:
            return sympy.expand(factor * (a + I * omega) ** p).as_real_imag()
        size = factor * guards.root_safe_power(square, p / 2)
        return size * cos(p * angle), size * sin(p * angle)
    x, y = Dummy(), Dummy()  # no assumptions, so that what follows is an identity
    plus, minus = (f.derivative(x + sign * I * y, order).expr for sign in (1, -1))
    parts = [_without_i((plus + minus) / 2), _without_i((plus - minus) / (2 * I))]
    if any(part.has(I) for part in parts):
        return None
    even, odd = (part.xreplace({x: a, y: omega}) for part in parts)
    return even, odd


def _without_i(expr: Expr) -> Expr:
    expr = sympy.expand_trig(sympy.expand(expr))
    expr = expr.replace(
        lambda e: isinstance(e, exp) and e.has(I), lambda e: cos(e.exp / I) + I * sin(e.exp / I)
    )
    numerator, denominator = sympy.fraction(sympy.together(sympy.expand(expr)))
    return sympy.expand(numerator) / sympy.expand(denominator)
