"""What the user has said about the names in a problem. It travels with the matrix."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, Symbol

from ..support.errors import InputError
from ..support.notes import option


@dataclass(frozen=True)
class Assumptions:
    facts: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)  # SymPy's, by name
    positive: bool = False  # is each name without facts positive?
    imaginary: str = "I"  # the name of the imaginary unit; empty if there is none

    def symbol(self, name: str) -> Symbol:
        return Symbol(name, **self.facts.get(name, {"positive": True} if self.positive else {}))

    def check(self, values: Mapping[Expr, Expr]) -> None:
        """Raise an error for a value that contradicts them. A positive rate may be set to 0."""
        for symbol, value in values.items():
            for fact, assumed in self.facts.get(symbol.name, {}).items():
                if getattr(value, f"is_{fact}") is (not assumed):
                    raise InputError(f"{symbol}={value} contradicts {option('assume')}")
            if self.positive and symbol.is_positive and value.is_nonnegative is False:
                raise InputError(f"{symbol}={value} contradicts {option('positive', True)}")

    def require_names(self, names: set[str]) -> None:
        """An assumption on a name that does not occur is most likely a slip."""
        for name in sorted(self.facts.keys() - names):
            raise InputError(f"{option('assume')} names {name}, which the input does not hold")


NONE = Assumptions()
