"""What numbers and names mean."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy
from flint import fmpq, fmpz
from sympy import Expr, Rational, Symbol

from ..support import limits
from ..support.errors import InputError
from ..symbolic.constructors import number
from ..symbolic.stand_ins import StandIn, hidden

NOT_FINITE = "nan NaN NAN NA inf Inf INF Infinity infinity oo zoo Indeterminate".split()
NOT_FINITE += "None null NULL missing True False true false TRUE FALSE ComplexInfinity".split()
CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "%pi": sympy.pi, "%e": sympy.E, "%i": sympy.I}

_NUMBER = re.compile(r"([0-9]*)\.?([0-9]*)(?:[eE]([-+]?[0-9]+))?\s?(%?)")


@dataclass
class Vocabulary:
    """The symbols of one problem, so that a name means the same wherever it is read."""

    symbols: dict[str, Symbol] = field(default_factory=dict)
    assumptions: dict[str, dict[str, bool]] = field(default_factory=dict)
    positive: bool = False
    imaginary: str = "I"  # the name of the imaginary unit
    labels: str | None = None  # where a table has its names: none, row, column or both
    decimal: str | None = None  # the decimal mark of a table
    encoding: str | None = None
    functions: bool = False  # is f(a) in a matrix an undefined function?
    notes: list[str] = field(default_factory=list)  # choices that the user should hear of

    @classmethod
    def of(cls, symbols: Iterable[Expr]) -> Vocabulary:
        vocabulary = cls()
        vocabulary.learn(symbols)
        return vocabulary

    @classmethod
    def chosen(
        cls, labels: str | None, decimal: str | None, encoding: str | None, imaginary: str
    ) -> Vocabulary:
        """With the options of `read_matrix` and of the command line."""
        if labels not in (None, "none", "row", "column", "both"):
            raise InputError(f"labels must be none, row, column or both, not {labels!r}")
        if decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be point or comma, not {decimal!r}")
        mark = decimal and {"point": ".", "comma": ","}[decimal]
        unit = "" if imaginary == "none" else imaginary
        return cls(labels=labels, decimal=mark, encoding=encoding, imaginary=unit)

    @classmethod
    def beside_function(cls, f: Any) -> Vocabulary:
        """With the parameters of f, if it is a SymPy expression in x or a Lambda."""
        symbols = hidden(f).free_symbols if isinstance(f, Expr) else ()
        return cls.of(s for s in symbols if s.name != "x" or isinstance(f, sympy.Lambda))

    def learn(self, values: Iterable[Any]) -> None:
        """Let names mean the symbols that these values hold."""
        held = (v if v.is_Symbol else hidden(v) for v in values if isinstance(v, sympy.Basic))
        found = set().union(*(v.free_symbols for v in held))
        for symbol in sorted(found, key=lambda s: (isinstance(s, StandIn), str(s.assumptions0))):
            if symbol.is_Symbol:
                self.symbols.setdefault(symbol.name, symbol)

    def symbol(self, name: str) -> Symbol:
        if name not in self.symbols:
            default = {"positive": True} if self.positive else {}
            self.symbols[name] = Symbol(name, **self.assumptions.get(name, default))
        return self.symbols[name]

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)


def decimal(text: str) -> Rational:
    """An unsigned decimal, exactly as written: 0.1 is 1/10."""
    if len(text) < 20 and text.isdecimal():
        return sympy.Integer(int(text))
    match = _NUMBER.fullmatch(text.replace("−", "-"))
    assert match is not None, text
    whole, fraction, exponent, percent = match.groups("")
    shift = float(exponent or 0) - len(fraction) - 2 * len(percent)
    if (size := max(len(whole + fraction) + max(shift, 0), -shift)) > 20:
        limits.DIGITS.check(size, "a number")
    digits = int(fmpz(whole + fraction))  # Python's own int refuses more than 4,300 digits
    return number(fmpq(digits * 10 ** int(max(shift, 0)), 10 ** int(max(-shift, 0))))
