"""The letters that one document uses, chosen so that none is also one of the user's symbols."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, count

import sympy
from sympy import Basic, Expr, Symbol

from ..formula.scalar import Exponential, Logarithm, PowerFunction, Scalar, X
from ..spectrum.source import Source
from .arranging import Arranger
from .document import Block, Document, Relation, Relations, Words
from .names import is_known, kind_of, users_functions
from .nodes import ZERO, Indexed, Node, Power
from .tex_names import letter

_LISTED_PAIRS = 6  # with more, say that the values are distinct


class Notation:
    def __init__(
        self,
        source: Source,
        f: Scalar | None = None,
        others: Iterable[Expr] = (),
        solution: bool = False,
    ) -> None:
        self.source, self.f, self.solution = source, f, solution
        self.symbols = source.symbols | (f.symbols if f else set()) | set(others)
        expressions = [*source.entries.values(), *([f.expr] if f else [])]
        self._functions = {g.__name__ for x in set(expressions) for g in users_functions(x)}
        names = [*(symbol.name for symbol in self.symbols), *self._functions]
        self._taken = set(map(letter, [*names, *(source.labels or ()) * solution]))
        times = f.time.free_symbols if isinstance(f, Exponential) else set()
        self.arranger = Arranger(times | {s for s in self.symbols if s.name == "t"}, self.symbols)
        self.node = self.arranger.node
        logarithm = isinstance(f, Logarithm)
        self.matrix = self.fresh("PMA" if logarithm else "BAM")
        self.result = self.fresh(
            "PFE" if isinstance(f, Exponential) else "BQL" if logarithm else "FGR"
        )

    def fresh(self, candidates: Sequence[str]) -> str:
        """The first of these names whose letter, as typeset, is not in use; then it is."""
        longer = (candidates[0] * n for n in count(2))
        name = next(name for name in chain(candidates, longer) if letter(name) not in self._taken)
        self._taken.add(letter(name))
        return name

    def document(self, blocks: list[Block]) -> Document:
        names = [*(s.name for s in self.symbols), *(self.source.labels or ()) * self.solution]
        renamed = self.arranger.names.renamed
        notes = [f"{new} stands for the {kind_of(x)} {x.name}." for x, new in renamed.items()]
        notes += [
            f"Here {name} is the function that was given, not the built-in one."
            for name in sorted(filter(is_known, self._functions))
        ]
        names += [new.name for new in renamed.values()]
        return Document([*blocks, *map(Words, notes)], frozenset(names), self.source.size)

    def at(self, head: str, *states: int) -> Indexed:
        return Indexed(head, tuple(map(self.source.state, states)))

    def title(self) -> Node:
        """f(B)."""
        assert self.f is not None
        matrix = Symbol(self.matrix)
        if isinstance(self.f, Exponential):
            return self.arranger.function("Exp", self.f.time, Indexed(self.matrix, ()))
        if isinstance(self.f, PowerFunction):
            return Power(self.node(matrix), self.node(self.f.exponent))
        if isinstance(self.f, Logarithm):
            return self.node(sympy.log(matrix) / self.f.time)
        return self.node(self.f.expr.xreplace({X: matrix}))

    def conditions(self, conditions: Sequence[Basic], lead: str = "provided that") -> list[Block]:
        unequal = [c for c in conditions if isinstance(c, sympy.Ne)]
        sides = list(dict.fromkeys(side for c in unequal for side in c.args))
        blocks: list[Block] = []
        if _LISTED_PAIRS < len(unequal) == len(sides) * (len(sides) - 1) // 2:
            items = [Relation(self.node(side), "") for side in self.arranger.in_order(sides)]
            blocks.append(Relations(f"{lead} no two of these are equal:", items))
            conditions, lead = [c for c in conditions if not isinstance(c, sympy.Ne)], "and that"
        if conditions:
            blocks.append(Relations(lead, [self._relation(c) for c in conditions]))
        return blocks

    def _relation(self, condition: Basic) -> Relation:
        if isinstance(condition, sympy.Contains):
            return Relation(self.node(condition.args[0]), "in N")
        if isinstance(condition, sympy.Ne) and condition.rhs.is_Add and condition.lhs.is_Add:
            return Relation(self.node(condition.lhs - condition.rhs), "!=", ZERO)
        return Relation(self.node(condition.lhs), condition.rel_op, self.node(condition.rhs))
