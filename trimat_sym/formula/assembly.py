"""From coefficients and values of f to SymPy expressions. Most of the time is spent here."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

import sympy
from flint import fmpq
from sympy import Add, Expr, Mul, S

from ..fields.exact import Element, Symbolic
from ..recursions.theta import Coefficient
from ..spectrum.spectrum import Spectrum
from ..symbolic.constructors import Builder, class_key, node, number
from .sizes import Budget
from .terms import factor_out, front_factors, scaled
from .values import Value, times


class _Numbering(dict[Any, int]):
    """Gives each key a number when it is first looked up."""

    def __init__(self, make: Callable[[Any], int]) -> None:
        self._make = make

    def __missing__(self, key: Any) -> int:
        result = self[key] = self._make(key)
        return result


class Assembler:
    """Builds a batch of entries.

    Each distinct factor is converted and sorted once, and a term then only sorts small integers.
    That needs factors that SymPy would not combine; other entries take the public constructors.
    The values of f in one entry must differ in more than a rational factor.
    """

    def __init__(self, spectrum: Spectrum, value: Callable[[int, int], Value], flat: bool) -> None:
        self._spectrum, self._value, self._flat = spectrum, value, flat
        field = spectrum.field
        self._field = field if isinstance(field, Symbolic) else None
        self._builder = self._field.builder if self._field else Builder()
        self._symbols = set(self._field.generators.expressions) if self._field else set()
        self._factors: list[Expr] = []
        self._numbers = _Numbering(self._register)
        self._tables: dict[int, _Numbering] = {}
        self._slots: dict[tuple[int, int], tuple[fmpq | None, list[int]] | None] = {}
        self._budget = Budget()

    def entries(self, batch: Iterable[list[Coefficient]]) -> list[Expr]:
        drafts = [self._draft(terms) for terms in batch]
        order = sorted(range(len(self._factors)), key=lambda i: self._builder.key(self._factors[i]))
        ranks = [0] * (2 * len(order))
        for rank, i in enumerate(order):
            ranks[2 * i] = ranks[2 * i + 1] = rank
        by_rank = [self._factors[i] for i in order]
        drafts.reverse()  # so that each can be dropped when it is used
        return [self._build(drafts.pop(), ranks, by_rank) for _ in range(len(drafts))]

    def _register(self, factor: Expr) -> int:
        self._factors.append(factor)
        return 2 * (len(self._factors) - 1)

    def _table(self, eigen: int) -> _Numbering:
        """Numbers for the powers in one eigenvalue's terms; odd where turning changes the sign."""
        field, direction = self._field, self._spectrum.eigenvalues[eigen].direction
        assert field is not None

        def make(power: tuple[Any, int]) -> int:
            sign = field.orientation(power[0], direction)
            return self._numbers[field.power(*power, sign)] + (sign < 0 and power[1] % 2)

        table = self._tables[eigen] = _Numbering(make)
        return table

    def _slot(self, eigen: int, order: int) -> tuple[fmpq | None, list[int]] | None:
        """A value's constant, if not 1, and its factors; None if they might combine with others."""
        value = self._value(eigen, order)
        constant, rest = value.expr.as_coeff_Mul()
        factors = () if rest is S.One else Mul.make_args(rest)
        slot = None
        if value.held is S.One and all(map(self._inert, factors)):
            scale = None if constant is S.One else fmpq(constant.p, constant.q)
            slot = scale, [self._numbers[factor] for factor in factors]
        self._slots[eigen, order] = slot
        return slot

    def _inert(self, factor: Expr) -> bool:
        base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
        if base.is_Symbol:
            return base not in self._symbols
        return factor is S.Exp1 or isinstance(
            factor, sympy.Function | sympy.Subs | sympy.Derivative
        )

    def _draft(self, terms: list[Coefficient]) -> Any:
        """The finished entry, or its front and each term's constant and numbered factors."""
        if not terms:
            return S.Zero
        spectrum, field, slots, tables = self._spectrum, self._field, self._slots, self._tables
        self._budget.spend(terms)
        front, terms = (spectrum.field.one, terms) if self._flat else factor_out(spectrum, terms)
        for eigen, order, _ in terms:
            if (
                slots[eigen, order] if (eigen, order) in slots else self._slot(eigen, order)
            ) is None:
                return self._public(front, terms)
        if not spectrum.field.free:
            return self._public(front, terms)
        if field is None and len(terms) > 1 and (built := self._rational(terms)):
            return built
        drafted = []
        for eigen, order, x in terms:
            scale, numbers = slots[eigen, order]  # type: ignore[misc]
            if field:
                table = tables[eigen] if eigen in tables else self._table(eigen)
                numbers = [*map(table.__getitem__, x.powers.items()), *numbers]
                x = -x.constant if sum(numbers) & 1 else x.constant
            drafted.append((x if scale is None else x * scale, numbers))
        if not (field and front.powers):
            return None, drafted
        return front_factors(field, front, spectrum.eigenvalues[terms[0][0]].direction), drafted

    def _rational(self, terms: list[Coefficient]) -> Expr | None:
        """Numbers times single values of f, the common case, which needs no numbering."""
        keyed, lone, slots, factors = [], [], self._slots, self._factors
        for eigen, order, x in terms:
            scale, numbers = slots[eigen, order]  # type: ignore[misc]
            if scale is not None or len(numbers) > 1:
                return None
            c = number(x)
            if c is S.One or not numbers:
                lone.append(factors[numbers[0] >> 1] if numbers else c)
            else:
                factor = factors[numbers[0] >> 1]
                rank = _NUMBER_RANKS[c.__class__]
                keyed.append((rank, c.p, c.q, self._builder.key(factor), node(Mul, (c, factor))))
        keyed.sort()
        return self._builder.merge(lone, [item[-1] for item in keyed])

    def _public(self, front: Element, terms: list[Coefficient]) -> Expr:
        spectrum = self._spectrum
        convert, eigenvalues = spectrum.field.to_sympy, spectrum.eigenvalues
        total = Add(
            *(times(convert(x, eigenvalues[i].direction), self._value(i, j)) for i, j, x in terms)
        )
        return scaled(spectrum, front, terms[0][0]) * total

    def _build(self, draft: Any, ranks: list[int], by_rank: list[Expr]) -> Expr:
        if type(draft) is not tuple:
            return draft
        front, drafted = draft
        rank_of, one = ranks.__getitem__, S.One
        keyed, lone = [], []
        for constant, numbers in drafted:
            c = number(constant)
            if len(numbers) > 1:
                order = sorted(map(rank_of, numbers))
                factors = itemgetter(*order)(by_rank)
            elif numbers and c is not one and not by_rank[ranks[numbers[0]]].is_Add:
                order = [ranks[numbers[0]]]
                factors = (by_rank[order[0]],)
            else:
                lone.append(self._builder.product(c, [by_rank[ranks[i]] for i in numbers]))
                continue
            # The key is Basic.compare on products: the length, then each argument, numbers first.
            if c is one:
                keyed.append((len(order), _AFTER_NUMBERS, 0, 0, order, node(Mul, factors)))
            else:
                key = _NUMBER_RANKS[c.__class__]
                keyed.append((len(order) + 1, key, c.p, c.q, order, node(Mul, (c, *factors))))
        keyed.sort()
        total = self._builder.merge(lone, [item[-1] for item in keyed])
        return total if front is None else self._builder.times(number(front[0]), front[1], total)


_AFTER_NUMBERS = class_key(sympy.Float)[0]
_NUMBER_RANKS = {
    x.__class__: class_key(x.__class__)[0] for x in (S.Half, -S.One, S.One * 2, S.One / 3)
}
