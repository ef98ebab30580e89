"""f at a complex pair a ± iω, as f(a ± iω) = even ± i·odd with neither part holding i."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from math import comb

import sympy
from sympy import Add, Expr, I, Mul, S, cos, cosh, exp, log, sin, sinh

from ..fields.exact import tidy
from ..symbolic import guards
from .scalar import Exponential, Logarithm, PowerFunction, Scalar, X
from .terms import times

Parts = tuple[Expr, Expr]

_LONGEST_POWER = 1000  # digits
_HIGHEST_DEGREE = 40
_ADDITION: dict[type, Callable[[Expr, Expr], Parts]] = {
    exp: lambda a, b: (exp(a) * cos(b), exp(a) * sin(b)),
    sin: lambda a, b: (sin(a) * cosh(b), cos(a) * sinh(b)),
    cos: lambda a, b: (cos(a) * cosh(b), -sin(a) * sinh(b)),
    sinh: lambda a, b: (sinh(a) * cos(b), cosh(a) * sin(b)),
    cosh: lambda a, b: (cosh(a) * cos(b), sinh(a) * sin(b)),
}
_QUOTIENTS = {
    sympy.tan: (sin, cos),
    sympy.cot: (cos, sin),
    sympy.sec: (None, cos),
    sympy.csc: (None, sin),
    sympy.tanh: (sinh, cosh),
    sympy.coth: (cosh, sinh),
    sympy.sech: (None, cosh),
    sympy.csch: (None, sinh),
}


def even_and_odd(f: Scalar, a: Expr, omega: Expr, order: int) -> Parts | None:
    """The two parts of f⁽ᵒʳᵈᵉʳ⁾, or None if there is no such form that is certainly right."""
    if isinstance(f, Exponential):
        size = f.derivative(a, order)
        return times(cos(omega * f.time), size), times(sin(omega * f.time), size)
    if isinstance(f, PowerFunction) or (isinstance(f, Logarithm) and order == 0):
        principal = isinstance(f, PowerFunction) or not (f.branch or f.branches)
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
    return _split(f.expr.diff(X, order), (a, omega))


def _split(expr: Expr, x: Parts) -> Parts | None:
    """By the addition theorems, which hold whether or not a and ω are real."""
    if expr == X or not expr.has(X):
        return x if expr == X else (expr, S.Zero)
    if expr.func in _QUOTIENTS:
        above, below = _QUOTIENTS[expr.func]
        upper = _split(above(expr.args[0]), x) if above else (S.One, S.Zero)
        lower = _split(below(expr.args[0]), x)
        return upper and lower and _product(upper, _power(lower, -1))
    if expr.is_Pow and not expr.base.has(X):
        if (inner := _split(expr.exp, x)) is None:
            return None
        size, angle = expr.base ** inner[0], inner[1] * log(expr.base)
        return size * cos(angle), size * sin(angle)
    known = expr.is_Add or expr.is_Mul or expr.func in _ADDITION
    if not (known or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _HIGHEST_DEGREE)):
        return None
    args = [parts for arg in expr.args if (parts := _split(arg, x))]
    if len(args) < len(expr.args):
        return None
    if expr.is_Add:
        return Add(*(even for even, _ in args)), Add(*(odd for _, odd in args))
    if expr.is_Mul:
        return reduce(_product, args)
    return _power(args[0], int(expr.exp)) if expr.is_Pow else _ADDITION[expr.func](*args[0])


def _product(a: Parts, b: Parts) -> Parts:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _power(base: Parts, n: int) -> Parts:
    even, odd = base
    if n < 0:
        square = even**2 + odd**2
        even, odd = _power((even, -odd), -n)
        return even * square**n, odd * square**n
    terms = [(-1) ** (j // 2) * comb(n, j) * even ** (n - j) * odd**j for j in range(n + 1)]
    return Add(*terms[::2]), Add(*terms[1::2])
