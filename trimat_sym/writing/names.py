"""A name on the page stands for one thing, though SymPy lets two things share a name."""

from __future__ import annotations

import builtins
import keyword
from collections.abc import Iterable
from itertools import chain, count
from typing import Any

import sympy
from sympy import Basic, Symbol

from ..numerics.rounding import is_builtin
from ..symbolic.known_functions import FUNCTIONS
from .tex_names import verbatim

_KNOWN = {*sympy.__all__, *FUNCTIONS, *dir(builtins), *keyword.kwlist, "sgn", "Γ"}
_TELLING = """prime even odd integer rational positive negative nonnegative nonpositive nonzero real
imaginary complex""".split()


class Names:
    """Of symbols that would print alike, the plainest keeps its name; the others get a number."""

    def __init__(self, symbols: Iterable[Basic] = ()) -> None:
        ordered = sorted((x for x in symbols if x.is_Symbol), key=precedence)
        self._owners = {_look(x.name): x for x in reversed(ordered)}
        self._shown: dict[Basic, Basic] = {}
        self.renamed: dict[Basic, Basic] = {}
        for symbol in ordered:
            self._symbol(symbol)

    def __call__(self, expr: Any) -> Basic:
        """The expression with each symbol under the name that it is shown by."""
        if expr.is_Symbol:
            return self._symbol(expr)
        for symbol in sorted((x for x in expr.free_symbols if x.is_Symbol), key=precedence):
            self._symbol(symbol)
        return expr.xreplace(self.renamed)

    def _symbol(self, symbol: Any) -> Basic:
        if symbol not in self._shown:
            names = chain([symbol.name], (f"{symbol.name}_{i}" for i in count(2)))
            name = next(x for x in names if self._owners.setdefault(_look(x), symbol) == symbol)
            if name != symbol.name:
                self.renamed[symbol] = Symbol(name)
            self._shown[symbol] = self.renamed.get(symbol, symbol)
        return self._shown[symbol]


def _look(name: str) -> str:
    """The same for names that no font tells apart, such as the micro sign and the letter mu."""
    return verbatim(name, "").code


def precedence(symbol: Any) -> tuple[Any, ...]:
    """An order that is the same in each run, also among symbols of one name."""
    facts = sorted(symbol.assumptions0.items())
    return symbol.is_Dummy, len(facts), facts, getattr(symbol, "dummy_index", 0), symbol.name


def kind_of(symbol: Any) -> str:
    """What tells a symbol from its namesakes, as in "positive symbol"."""
    fact = [word for word in _TELLING if symbol.assumptions0.get(word)][:1]
    return " ".join([*fact, "dummy" if symbol.is_Dummy else "symbol"])


def is_known(name: str) -> bool:
    """Would a reader, or SymPy, take a function of this name for a built-in one?"""
    return name in _KNOWN


def users_functions(expr: Basic) -> set[Any]:
    return {call.func for call in expr.atoms(sympy.Function) if not is_builtin(call.func)}
