"""Discriminants and resultants that are not multiplied out, as SymPy expressions.

The discriminant of a loop of five states has millions of terms, and a condition only has to say
that it is not 0. These functions hold the coefficients, and become numbers when those are numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

import sympy
from flint import acb, acb_mat, fmpq, fmpq_mat, fmpq_mpoly
from sympy import Expr

from ..symbolic.balls import Evaluator, evalf_by_balls
from ..symbolic.constructors import number

_SHORT, _TINY = 60_000, 500  # bounds on the terms of a resultant that is multiplied out
_LOW, _MIDDLING = 4, 8  # the degrees up to which each bound applies


class _Sylvester(sympy.Function):
    """A multiple of the determinant of Sylvester's matrix of two polynomials."""

    @staticmethod
    def parts(args: Sequence[Expr]) -> tuple[Expr, Sequence[Expr], Sequence[Expr]]:
        """The multiple, and the coefficients of the two from the constant term up."""
        raise NotImplementedError

    @classmethod
    def eval(cls, *args: Expr) -> Expr | None:
        if not all(x.is_Rational for x in args):
            return None
        scale, *pair = cls.parts(args)
        q, p = ([fmpq(c.p, c.q) for c in x] for x in pair)
        return scale * number(fmpq_mat(_matrix(q, p)).det())

    def doit(self, **hints: Any) -> Expr:
        """Only at numbers, since `simplify` calls this too."""
        if self.free_symbols:
            return self
        scale, q, p = self.parts(self.args)
        return sympy.expand(scale * sympy.Matrix(_matrix(q, p)).det(method="domain-ge"))

    def _eval_ball(self, evaluate: Evaluator) -> acb:
        scale, *pair = self.parts(self.args)
        q, p = (list(map(evaluate, x)) for x in pair)
        return evaluate(scale) * acb_mat(_matrix(q, p)).det()

    def _eval_evalf(self, prec: int) -> Expr | None:
        return evalf_by_balls(self, prec)


class Discriminant(_Sylvester):
    """Discriminant(c_0, ..., c_n) is 0 exactly if Σ c_j z^j has a repeated root."""

    @staticmethod
    def parts(args: Sequence[Expr]) -> tuple[Expr, Sequence[Expr], Sequence[Expr]]:
        sign = (-1) ** comb(len(args) - 1, 2)
        return sign / args[-1], args, [j * c for j, c in enumerate(args)][1:]


class Resultant(_Sylvester):
    """Resultant(n, c_0, ..., c_n, d_0, ...) is 0 exactly if Σ c_j z^j and Σ d_j z^j share a root.

    That needs c_n ≠ 0.
    """

    @staticmethod
    def parts(args: Sequence[Expr]) -> tuple[Expr, Sequence[Expr], Sequence[Expr]]:
        end = int(args[0]) + 2
        return sympy.S.One, args[1:end], args[end:]


def _matrix(q: Sequence[Any], p: Sequence[Any]) -> list[list[Any]]:
    return [
        [*[0] * i, *own[::-1], *[0] * (len(other) - 2 - i)]
        for own, other in ((q, p), (p, q))
        for i in range(len(other) - 1)
    ]


def is_short(q: fmpq_mpoly, p: fmpq_mpoly, z: int) -> bool:
    """Can the resultant in variable z be multiplied out at once? FLINT cannot be interrupted."""
    n, m = int(q.degrees()[z]), int(p.degrees()[z])
    if max(n, m) <= 2:
        return True
    # It has degree m in the terms of q and n in those of p, and Bézout's theorem bounds its degree.
    others = sum(a > 0 or b > 0 for a, b in zip(q.degrees(), p.degrees(), strict=True)) - 1
    terms = min(
        comb(len(q) + m - 1, m) * comb(len(p) + n - 1, n),
        comb(int(q.total_degree() * p.total_degree()) + others, others),
    )
    if m == 1 or max(n, m) <= _LOW:
        return terms <= _SHORT
    return terms <= _TINY and max(n, m) <= _MIDDLING
