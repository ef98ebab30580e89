"""A user's function f, as an expression in one variable."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy import Expr

from ..errors import InputError, InputTypeError, TrimatError
from ..fields.callables import numerical_function
from ..fields.zero import is_zero
from .expressions import Dialect, parse
from .objects import read_value
from .tokens import Text
from .vocabulary import FUNCTIONS, Vocabulary

_NUMERICAL_LIBRARIES = ("math", "cmath", "numpy", "mpmath")


def read_function(
    f: Any, x: Expr, vocabulary: Vocabulary, spectrum: Callable[[], Iterable[Expr]]
) -> Expr:
    """f(x). `spectrum` gives the points at which a Python function will be needed."""
    if isinstance(f, str):
        return _from_text(f, x, vocabulary)
    if isinstance(f, sympy.Lambda | sympy.FunctionClass):
        if 1 not in f.nargs:
            raise InputError(f"the function must take one argument, and {f} does not")
        return read_value(f(x), vocabulary, "the function")
    if isinstance(f, Expr):
        named = [s for s in f.free_symbols if s.name == "x"] or list(f.free_symbols)
        if len(named) > 1:
            raise InputError(f"cannot tell the variable of {f}: call it x, or give a Lambda")
        return read_value(f.xreplace(dict.fromkeys(named, x)), vocabulary, "the function")
    if not callable(f):
        raise InputTypeError(f"f must be a function or text in x, not a {type(f).__name__}")
    return _from_callable(f, x, vocabulary, spectrum)


def _from_text(text: str, x: Expr, vocabulary: Vocabulary) -> Expr:
    if text.strip() in (*FUNCTIONS, *"fgh"):
        text = f"{text.strip()}(x)"
    outer = vocabulary.symbols.get("x")
    vocabulary.symbols["x"] = x
    try:
        expr = parse(Text(text, "the function"), vocabulary, Dialect(functions=True))
    finally:
        del vocabulary.symbols["x"]
        vocabulary.symbols.update({"x": outer} if outer is not None else {})
    if expr.free_symbols and not expr.has(x):
        raise InputError(f"write the function in the variable x; {text!r} does not depend on x")
    return expr


def _from_callable(
    f: Any, x: Expr, vocabulary: Vocabulary, spectrum: Callable[[], Iterable[Expr]]
) -> Expr:
    for library in filter(None, map(sys.modules.get, _NUMERICAL_LIBRARIES)):
        for name, function in FUNCTIONS.items():
            if name.islower() and vars(library).get(name) is f:
                return function(x)
    try:
        traced = f(x)
    except Exception:  # it wants a number, and whatever else is wrong shows when it gets one
        return numerical_function(f, getattr(f, "__name__", "f"))(x, 0)
    expr = read_value(traced, vocabulary, "the value of the function")
    # A test such as "if x == 0" leaves no trace in the expression, so ask at each eigenvalue.
    exceptions = []
    for at in dict.fromkeys(spectrum()):
        try:
            returned = f(at)
            value = read_value(returned, vocabulary, "the value of the function")
        except (TrimatError, ArithmeticError):
            continue  # undefined there, which the expression will show
        expected = expr.subs(x, at)
        rounded = isinstance(returned, Expr) and returned.has(sympy.Float)
        if value != expected and not rounded and not is_zero(value - expected):
            exceptions.append((value, sympy.Eq(x, at)))
    return sympy.Piecewise(*exceptions, (expr, True)) if exceptions else expr
