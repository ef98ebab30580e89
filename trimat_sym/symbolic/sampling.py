"""Values at seeded points. They can show that an expression is not zero, but never that it is."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy
from flint import acb
from sympy import Expr, Rational, S

from .balls import Evaluator, precision


class Witness(NamedTuple):
    """A point at which an expression is certainly not zero, and its value there."""

    point: dict[Expr, Expr]
    value: acb


def is_real(number: Expr) -> bool | None:
    """True or False where balls show it, as they do for the eigenvalues of a rational matrix."""
    with precision(512):
        imaginary = Evaluator()(number).imag
    return True if imaginary.is_zero() else None if imaginary.contains(0) else False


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
