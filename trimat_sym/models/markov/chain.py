"""The exponential of a generator of numbers, with a quick way to its digits."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import flint
from flint import acb, acb_mat
from sympy import Expr

from ...formula.formula import Formula
from ...symbolic.balls import Evaluator

_LONGEST = 10**4  # beyond this time, repeated squaring loses too many digits


class Chain(Formula):
    """In a large loop, one exponential of balls is far quicker than a sum over roots per entry."""

    @cached_property
    def _tables(self) -> dict[int, acb_mat]:
        return {}  # by precision

    def ball(self, n: int, m: int, evaluate: Evaluator) -> acb:
        time, Q, bits = self.f.flow_time, self.spectrum.source, flint.ctx.prec
        quick = time is not None and time.is_Rational and 0 < time < _LONGEST
        if not (quick and self.root_terms and self.reaches(n, m)):
            return super().ball(n, m, evaluate)
        if bits not in self._tables:
            rows = [[evaluate(Q[i, j] * time) for j in range(Q.size)] for i in range(Q.size)]
            self._tables[bits] = acb_mat(rows).exp()
        return acb(self._tables[bits][n, m].real)

    def subs(self, values: Mapping[Expr, Expr]) -> Chain:
        return Chain(self.spectrum, self.f.subs(values))
