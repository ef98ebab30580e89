"""The long sums that occur several times in the formula of a long loop, and so deserve names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

from sympy import Expr

from ..fields.roots import RootSum

_WORTH = 5  # symbols


def shared_sums(expressions: Iterable[Expr], named: Collection[Expr]) -> list[Expr]:
    """Each comes after those inside it. What is `named` already is not looked into."""
    uses: Counter[Expr] = Counter()
    sizes: dict[Expr, int] = dict.fromkeys(named, 1)

    def visit(x: Expr) -> int:
        if isinstance(x, RootSum):
            return visit(x.fun.expr)
        if x.is_Mul or (x.is_Pow and x.exp.is_Integer):
            return sum(map(visit, x.args))
        if not x.is_Add:
            return int(not x.is_Integer or x.p.bit_length() > 32)
        uses[x] += 1
        if x not in sizes:
            sizes[x] = sum(map(visit, x.args))
        return sizes[x]

    for expr in expressions:
        visit(expr)
    return [x for x, size in sizes.items() if uses[x] > 1 and size >= _WORTH]
