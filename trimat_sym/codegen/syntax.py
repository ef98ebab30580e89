"""What expressions and statements look like in both languages."""

from __future__ import annotations

import textwrap
from abc import abstractmethod

from sympy import Basic, Expr, S

from ..support.errors import InputError
from ..writing.arranging import Arranger
from ..writing.names import is_known
from ..writing.nodes import Call, Node, Number, Power
from ..writing.plain import Plain

WIDTH = 88


class Syntax(Plain):
    language: str
    constants: dict[Basic, str]
    _ON_A_CUT = ("log", "sqrt")
    _OTHER_CUTS = ("asin", "acos", "atan", "asinh", "acosh", "atanh")

    def __init__(self, complex_numbers: bool) -> None:
        super().__init__()
        self.complex, self._arranger = complex_numbers, Arranger()

    def __call__(self, expr: Expr) -> str:
        return self.flat(self._arranger.node(expr)).code

    @abstractmethod
    def function(self, name: str, args: list[str]) -> str | None:
        """None if the language has no such function."""

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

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
        if node.name == "KroneckerDelta":
            return f"(1.0*({' == '.join(args)}))"
        if self.complex and node.name in self._ON_A_CUT:
            args = [self._upper(node.args[0])[1:-1]]
        if self.complex and node.name in self._OTHER_CUTS:
            raise InputError(
                f"{self.language} and SymPy differ on the branch cuts of {node.name}, so it cannot "
                "be written for complex values; use lambdify"
            )
        if node.order or (code := self.function(node.name, args)) is None:
            raise InputError(f"the function {node.name} cannot be written in {self.language}")
        return code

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
