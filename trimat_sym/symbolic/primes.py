"""The small prime factors of a rational number."""

from __future__ import annotations

import sympy
from sympy import Expr, Rational

_TRIAL_DIVISION = 10_000


def prime_powers(value: Rational) -> list[tuple[Expr, int]]:
    """A positive rational as powers of its small primes, and of what is left."""
    return [
        (sympy.Integer(p), sign * e)
        for sign, part in ((1, value.p), (-1, value.q))
        for p, e in _small_factors(part).items()
    ]


def _small_factors(n: int) -> dict[int, int]:
    factors: dict[int, int] = {}
    for p in sympy.sieve.primerange(_TRIAL_DIVISION):
        if p * p > n:
            break
        while n % p == 0:
            factors[p], n = factors.get(p, 0) + 1, n // p
    if n > 1:
        factors[n] = factors.get(n, 0) + 1
    return factors
