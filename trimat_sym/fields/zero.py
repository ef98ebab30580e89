"""Is an expression identically zero? Yes only by a proof, and no only by a rigorous witness."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy
from flint import acb
from sympy import Expr, Rational, S
from sympy.polys.polyerrors import BasePolynomialError

from ..errors import LimitError
from .algebraic import is_algebraic_zero, is_zero_sum_of_logarithms
from .balls import Evaluator, precision
from .factored import FactoredField
from .generators import Generators
from .separation import separated

_LAST_RESORT_SIZE = 150  # operations; SymPy's simplification is unbounded on more


class Witness(NamedTuple):
    """A point at which an expression is certainly not zero, and its value there."""

    point: dict[Expr, Expr]
    value: acb


def is_zero(expr: Expr) -> bool | None:
    """True or False where that is established, and None otherwise."""
    if expr.is_Rational:
        return expr is S.Zero
    if witness(expr, (128,), points=1):
        return False
    if _has_zero_normal_form(expr):
        return True
    if witness(expr):
        return False
    if not expr.free_symbols and (is_algebraic_zero(expr) or is_zero_sum_of_logarithms(expr)):
        return True
    return True if _sympy_proves_zero(expr) else None


def sign(expr: Expr) -> int | None:
    """The sign of a real expression, if it is the same for all values of its symbols and known."""
    if expr.is_Rational:
        return (expr.p > 0) - (expr.p < 0)
    if expr.free_symbols:
        return 1 if expr.is_positive else -1 if expr.is_negative else None
    if is_zero(expr):
        return 0
    found = witness(expr)
    if found is None or not found.value.imag.contains(0):
        return None
    return 1 if found.value.real > 0 else -1


def is_real(number: Expr) -> bool | None:
    """True or False where balls show it, as they do for the eigenvalues of a rational matrix."""
    with precision(512):
        imaginary = Evaluator()(number).imag
    return True if imaginary.is_zero() else None if imaginary.contains(0) else False


def is_defined(expr: Expr) -> bool:
    """False if the expression divides by something that is proved to be zero."""
    return not any(is_zero(p.base) for p in expr.atoms(sympy.Pow) if p.exp.is_negative)


def witness(
    expr: Expr, bits: Iterable[int] = (128, 1024, 16384), points: int = 5
) -> Witness | None:
    for working in bits:
        samples = list(sample_points(expr.free_symbols, points))
        # A power of a singular matrix differs from its generic value only for a small exponent.
        small = set().union(*(d.free_symbols for d in expr.atoms(sympy.KroneckerDelta)))
        if samples and small and all(s.is_zero is None for s in small):
            samples += [samples[0] | dict.fromkeys(small, S.One * n) for n in range(3)]
        for point in samples:
            with precision(working):
                value = Evaluator(point, sampling=True)(expr)
            if value.is_finite() and not value.contains(0):
                return Witness(point, value)
    return None


def sample_points(symbols: Iterable[Expr], count: int) -> Iterator[dict[Expr, Expr]]:
    """Seeded points that respect the symbols' assumptions: positive first, then other signs."""
    ordered = sorted(symbols, key=sympy.default_sort_key)
    for attempt in range(count if ordered else 1):
        rng = random.Random(attempt)
        values = [_sample(symbol, rng, attempt) for symbol in ordered]
        if all(value is not None for value in values):
            yield dict(zip(ordered, values, strict=True))


def _sample(symbol: Expr, rng: random.Random, attempt: int) -> Expr | None:
    size = Rational(rng.randint(100, 3000), 1000)
    sign = 1 if attempt == 0 else -1 if attempt == 1 else rng.choice((1, -1))
    whole = rng.randint(1, 30)
    candidates = [
        size,
        whole,
        whole + 1,
        sympy.nextprime(whole),
        size * sympy.pi,
        size * sympy.I,
        0,
    ]
    facts = symbol.assumptions0.items()
    for candidate in candidates:
        for value in (S.One * sign * candidate, S.One * -sign * candidate):
            if all(getattr(value, f"is_{fact}") == truth for fact, truth in facts):
                return value
    return None


def _has_zero_normal_form(expr: Expr) -> bool:
    for thorough in (False, True):
        with suppress(LimitError, ZeroDivisionError):
            field = FactoredField(Generators([expr], thorough))
            parts = separated(field, expr)
            if not parts or (thorough and not field.expanded(parts.values())):
                return True
    return False


def _sympy_proves_zero(expr: Expr) -> bool:
    if sympy.count_ops(expr) > _LAST_RESORT_SIZE or expr.has(sympy.RootSum):
        return False
    if expr.is_number:
        try:
            return bool(sympy.minimal_polynomial(expr).is_Symbol)
        except (BasePolynomialError, NotImplementedError):
            pass
    return sympy.simplify(expr) is S.Zero
