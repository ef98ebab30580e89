"""A linear model as reading produces it: x′ = B·x + g, or in steps x(n+1) = B·x(n) + g."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Dummy, Expr, Symbol

from ..support.errors import DomainError
from ..symbolic import guards
from ..symbolic.assumptions import Assumptions


def state(n: int) -> Expr:
    """What stands for state n in an output. The fixed index survives pickling."""
    return Dummy(f"state{n}", dummy_index=1)


class Condition(NamedTuple):
    """Σ weight · x_n(time) = value, for the triples (weight, n, time) in `terms`."""

    terms: tuple[tuple[Expr, int, Expr], ...]
    value: Expr


class Dose(NamedTuple):
    """State n jumps by `amount` at `first`; with a `period`, so many `times` or for ever."""

    n: int
    amount: Expr
    first: Expr
    period: Expr | None = None
    times: Expr | None = None


@dataclass(frozen=True)
class System:
    time: Expr
    states: tuple[str, ...]
    matrix: Mapping[tuple[int, int], Expr]  # without zeros; it may hold the time, and Heaviside
    forcing: tuple[Expr, ...]  # it may hold Heaviside, DiracDelta and undefined functions
    unknowns: tuple[Expr, ...]  # a symbol for each initial value that the conditions leave open
    conditions: tuple[Condition, ...] = ()
    doses: tuple[Dose, ...] = ()
    outputs: tuple[tuple[str, Expr], ...] = ()  # in the time and in state(n)
    hidden: frozenset[int] = frozenset()  # states that are no rows of the solution
    discrete: bool = False
    assumptions: Assumptions = field(default_factory=Assumptions)

    def mapped(self, change: Callable[[Expr], Expr]) -> System:
        """With `change` applied to each expression but the time."""

        def optional(x: Expr | None) -> Expr | None:
            return None if x is None else change(x)

        matrix = {place: change(x) for place, x in self.matrix.items()}
        return replace(
            self,
            matrix={place: x for place, x in matrix.items() if x != 0},
            forcing=tuple(map(change, self.forcing)),
            unknowns=tuple(map(change, self.unknowns)),
            conditions=tuple(
                Condition(tuple((change(w), n, change(at)) for w, n, at in terms), change(value))
                for terms, value in self.conditions
            ),
            doses=tuple(
                Dose(x.n, change(x.amount), change(x.first), optional(x.period), optional(x.times))
                for x in self.doses
            ),
            outputs=tuple((name, change(x)) for name, x in self.outputs),
        )

    @property
    def symbols(self) -> set[Expr]:
        """Without those of the unknown initial values, which the solution may not need."""
        found: set[Expr] = set()

        def note(x: Expr) -> Expr:
            found.update(x.free_symbols)
            return x

        replace(self, unknowns=()).mapped(note)
        return found - set(map(state, range(len(self.states))))

    def subs(self, values: Mapping[Expr, Expr]) -> System:
        """The values must not concern the time."""

        def change(x: Expr) -> Expr:
            if not guards.is_finite(new := guards.substitute(x, values)):
                x = x.xreplace({state(n): Symbol(name) for n, name in enumerate(self.states)})
                raise DomainError(f"the term {x} of the equations is undefined at these values")
            return new

        return replace(self.mapped(change), assumptions=self.assumptions.at(values))
