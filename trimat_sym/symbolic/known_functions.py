"""The one table of functions: how each is read, written and evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Expr


@dataclass(frozen=True)
class Known:
    """An empty name means that the target lacks the function, and uses `rewriting` if it can."""

    function: Any
    spellings: tuple[str, ...] = ()  # in text and Mathematica; without any, its name is a symbol
    tex: str = ""  # if it is not \operatorname{name}
    flint: str = ""  # a method of acb
    numpy: str = ""
    math: str = ""  # in Python's own module, for what NumPy lacks
    c_real: str = ""
    c_complex: str = ""
    real_only: bool = False  # code can give it no complex argument
    real_where: str = ""  # if not for each real argument
    other_cuts: bool = False  # on its cuts, C and NumPy may take another side than SymPy
    rewriting: Callable[..., Expr | None] | None = None  # equal on cuts too; None if there is none

    @property
    def name(self) -> str:
        return str(self.function.__name__)


def _plain(name: str, *spellings: str, **facts: Any) -> Known:
    return Known(getattr(sp, name), (name.lower(), name.title(), *spellings), **facts)


def _everywhere(name: str, numpy: str = "") -> dict[str, Any]:
    return {"flint": name, "numpy": numpy or name, "c_real": name, "c_complex": f"c{name}"}


def _elementary(name: str, *spellings: str, **facts: Any) -> Known:
    return _plain(name, *spellings, tex=f"\\{name}", **_everywhere(name), **facts)


def _reciprocal(name: str, of: Any, tex: str = "") -> Known:
    return _plain(name, tex=tex, flint=name, rewriting=lambda x: 1 / of(x))


def _arc(of: str, **facts: Any) -> Known:
    return Known(getattr(sp, f"a{of}"), (f"a{of}", f"arc{of}", f"Arc{of.title()}"), **facts)


def _inverse(of: str, **facts: Any) -> Known:
    return _arc(of, other_cuts=True, **_everywhere(f"a{of}", f"arc{of}"), **facts)


def _at_zero(x: Expr) -> Expr:
    """1 at 0 and 0 elsewhere. Added to a denominator, it fills a gap without a branch in code."""
    return sp.KroneckerDelta(x, 0)


def _sign(x: Expr) -> Expr:
    return x / (sp.Abs(x, evaluate=False) + _at_zero(x))


def _acot(x: Expr) -> Expr:
    return sp.atan(1 / (x + _at_zero(x))) + _at_zero(x) * sp.pi / 4


def _heaviside(x: Expr, at_zero: Expr) -> Expr:
    return (1 + _sign(x) - _at_zero(x)) / 2 + at_zero * _at_zero(x)


def _binomial(n: Expr, k: Expr) -> Expr | None:
    """Only as a product: the quotient of gammas has poles where the binomial has values."""
    if not (k.is_Integer and 0 <= k <= 100):
        return None
    return sp.Mul(*((n - i) * sp.Pow(i + 1, -1) for i in range(k)))


TABLE = (
    _elementary("exp"),
    _elementary("log", "ln", real_where="{} > 0"),
    *map(_elementary, ("sin", "cos", "tan", "sinh", "cosh", "tanh")),
    # SymPy makes powers of these two, so only their names are needed.
    _plain("sqrt", **_everywhere("sqrt")),
    _plain("cbrt"),
    _reciprocal("cot", sp.tan, r"\cot"),
    _reciprocal("sec", sp.cos, r"\sec"),
    _reciprocal("csc", sp.sin, r"\csc"),
    _reciprocal("coth", sp.tanh, r"\coth"),
    _reciprocal("sech", sp.cosh),
    _reciprocal("csch", sp.sinh),
    _inverse("sin", tex=r"\arcsin", real_where="|{}| <= 1"),
    _inverse("cos", tex=r"\arccos", real_where="|{}| <= 1"),
    _inverse("tan", tex=r"\arctan"),
    _inverse("sinh"),
    _inverse("cosh", real_where="{} >= 1"),
    _inverse("tanh", real_where="|{}| < 1"),
    _arc("cot", rewriting=_acot),
    _arc("coth", real_where="|{}| > 1", rewriting=lambda x: sp.atanh(1 / x)),
    Known(sp.asec, real_where="|{}| >= 1", rewriting=lambda x: sp.acos(1 / x)),
    Known(sp.acsc, real_where="|{}| >= 1", rewriting=lambda x: sp.asin(1 / x)),
    Known(sp.asech, real_where="0 < {} <= 1", rewriting=lambda x: sp.acosh(1 / x)),
    Known(sp.acsch, real_where="{} != 0", rewriting=lambda x: sp.asinh(1 / x)),
    Known(sp.atan2, ("atan2",), numpy="arctan2", c_real="atan2", other_cuts=True),
    _plain("sinc", flint="sinc", rewriting=lambda x: sp.sin(x) / (x + _at_zero(x)) + _at_zero(x)),
    _plain("erf", flint="erf", math="erf", c_real="erf", real_only=True),
    _plain("erfc", flint="erfc", math="erfc", c_real="erfc", real_only=True),
    Known(sp.erfi, flint="erfi"),
    Known(sp.gamma, tex=r"\Gamma", flint="gamma", math="gamma", c_real="tgamma", real_only=True),
    Known(sp.factorial, rewriting=lambda x: sp.gamma(x + 1)),
    Known(sp.binomial, rewriting=_binomial),
    _plain("Abs", numpy="abs", c_real="fabs", c_complex="cabs"),
    _plain("sign", tex=r"\operatorname{sgn}", flint="sgn", numpy="sign", rewriting=_sign),
    _plain("Max", tex=r"\max", numpy="maximum", c_real="fmax", real_only=True),
    _plain("Min", tex=r"\min", numpy="minimum", c_real="fmin", real_only=True),
    Known(sp.floor, numpy="floor", c_real="floor", real_only=True),
    Known(sp.ceiling, numpy="ceil", c_real="ceil", real_only=True),
    Known(sp.Heaviside, real_only=True, rewriting=_heaviside),
    Known(sp.KroneckerDelta, ("KroneckerDelta",)),
    Known(sp.arg, tex=r"\arg", flint="arg"),
    Known(sp.conjugate, flint="conjugate"),
    Known(sp.re),
    Known(sp.im),
)

BY_NAME = {known.name: known for known in TABLE}
BY_CLASS = {known.function: known for known in TABLE}
BY_TEX = {known.tex or f"\\operatorname{{{known.name}}}": known for known in TABLE}

# What text can call: the table's spellings, and shorthands that leave no function of their own.
FUNCTIONS: dict[str, Any] = {name: known.function for known in TABLE for name in known.spellings}
FUNCTIONS |= {"log10": lambda x: sp.log(x, 10), "log2": lambda x: sp.log(x, 2)}
FUNCTIONS |= dict.fromkeys(("Rational", "Fraction"), lambda p, q=1: p / q)


def rewritten(call: Expr) -> Expr | None:
    """The same value in terms of other functions, if the table has a way."""
    known = BY_CLASS.get(call.func)
    return known.rewriting(*call.args) if known and known.rewriting else None
