"""What expressions and statements look like in both languages."""

from __future__ import annotations

import textwrap
from abc import abstractmethod
from functools import reduce

from sympy import Basic, Expr, S

from ..support.errors import InputError
from ..symbolic.known_functions import BY_CLASS, BY_NAME, Known, rewritten
from ..writing.arranging import Arranger
from ..writing.names import is_known
from ..writing.nodes import Call, Node, Number, Power
from ..writing.plain import Plain

WIDTH = 88


class Syntax(Plain):
    language: str
    constants: dict[Basic, str]
    _ON_A_CUT = ("log", "sqrt")

    def __init__(self, complex_numbers: bool) -> None:
        super().__init__()
        self.complex, self._arranger = complex_numbers, Arranger()

    def __call__(self, expr: Expr) -> str:
        return self.flat(self._arranger.node(self._writable(expr))).code

    def _writable(self, expr: Expr) -> Expr:
        """With the functions that the language lacks rewritten in others."""
        args = tuple(map(self._writable, expr.args))
        if args != expr.args:
            expr = expr.func(*args, evaluate=False) if expr.func in BY_CLASS else expr.func(*args)
        known = BY_CLASS.get(expr.func)
        if not known or self.function(known) or (self.complex and known.real_only):
            return expr
        other = rewritten(expr)
        return expr if other is None else other

    @abstractmethod
    def function(self, known: Known) -> str:
        """What the language calls it; empty if it has no such function."""

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

    @abstractmethod
    def choice(self, condition: str, first: str, second: str) -> str: ...

    def _code(self, node: Node) -> str:
        if not isinstance(node, Power):
            return super()._code(node)
        whole = isinstance(node.exponent, Number) and node.exponent.digits.isdecimal()
        base = self._tight(node.base) if whole or not self.complex else self._upper(node.base)
        return self.power(base, self._tight(node.exponent))

    def _upper(self, node: Node) -> str:
        """As a complex number on the upper side of the negative axis, where branches are cut."""
        return f"({self.flat(node).code} + 0*{self.constants[S.ImaginaryUnit]})"

    def _call(self, node: Call) -> str:
        if node.foreign:
            why = ": it is not the built-in one" if is_known(node.name) else ""
            raise InputError(f"the function {node.name} cannot be written in {self.language}{why}")
        args = [self.flat(arg).code for arg in node.args]
        if node.name == "Before":
            return self.choice(f"{args[0]} < {args[1]}", *args[2:])
        if node.name == "KroneckerDelta":
            return f"(1.0*({' == '.join(args)}))"
        if self.complex and node.name in self._ON_A_CUT:
            args = [self._upper(node.args[0])[1:-1]]
        known = BY_NAME.get(node.name)
        if self.complex and known and known.other_cuts:
            raise InputError(
                f"{self.language} and SymPy differ on the branch cuts of {node.name}, so it cannot "
                "be written for complex values; use lambdify"
            )
        name = self.function(known) if known and not (self.complex and known.real_only) else ""
        if node.order or not name:
            raise InputError(f"the function {node.name} cannot be written in {self.language}")
        if len(args) == 1:
            return f"{name}({args[0]})"
        return reduce(lambda a, b: f"{name}({a}, {b})", args)  # a maximum is taken two at a time

    def _name(self, name: str) -> str:
        return name

    def _rare(self, expr: Basic) -> str:
        if expr not in self.constants:
            raise InputError(f"{expr} cannot be written in {self.language}")
        return self.constants[expr]


def wrapped(statement: str, indent: str = "    ") -> list[str]:
    """Broken at spaces; in Python, the caller sees to it that they are inside brackets."""
    return textwrap.wrap(
        statement,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
