"""A Python function that takes only numbers, as a SymPy function that mpmath evaluates."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import flint
import mpmath
import sympy
from flint import acb, arb
from sympy import Expr

from ..support.errors import DomainError, UndecidedError
from .balls import NOT_A_NUMBER, Evaluator, from_mpmath, to_mpmath, with_drift

_CLASSES: WeakValueDictionary[tuple[int, str], type] = WeakValueDictionary()


class Numerical(sympy.Function):
    """f(x, j) is the j-th derivative of the callable at x."""

    nargs = 2
    implementation: ClassVar[Callable[[Any], Any]]

    def _eval_derivative(self, symbol: Expr) -> Expr:
        x, order = self.args
        return self.func(x, order + 1) * x.diff(symbol)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.args[0].is_number:
            return None
        with mpmath.workprec(prec + 20):
            return Expr._from_mpmath(self._call(self.args[0]._to_mpmath(prec + 20)), prec)

    def _eval_ball(self, evaluate: Evaluator) -> acb:
        """Not rigorous: the radius is the drift between two precisions and two nearby points."""
        x, bits = evaluate(self.args[0]), flint.ctx.prec
        if not x.is_finite():
            return NOT_A_NUMBER
        values = []
        for working, real in ((bits, x.real.upper()), (2 * bits, x.real.mid())):
            with mpmath.workprec(working):
                point = mpmath.mpf(to_mpmath(real))
                if not x.imag.is_zero():
                    point = mpmath.mpc(point, to_mpmath(x.imag.mid()))
                value = mpmath.mpc(self._call(point))
                values.append([from_mpmath(part) for part in value._mpc_])
        parts: list[arb] = list(map(with_drift, *values))
        return acb(*parts)

    def _call(self, x: Any) -> Any:
        f, where = type(self).implementation, f"{self.func.__name__} at {mpmath.nstr(x, 8)}"
        try:
            value = f(x)
            rounded = _is_double(value) or _wraps_doubles(f, x)
            if self.args[1]:
                value = mpmath.diff(f, x, int(self.args[1]))
            finite = mpmath.isfinite(value)
        except Exception as error:
            if isinstance(error, TypeError) and "ufunc" in str(error):
                raise UndecidedError(
                    f"the function {where} takes only doubles; write it with mpmath or SymPy"
                ) from None
            raise DomainError(f"the function {where} failed: {error!r}") from error
        if not finite:
            raise DomainError(f"the function {where} is {value}")
        if rounded:
            raise UndecidedError(
                f"the function {where} returns a double, which is too coarse for sums that cancel; "
                "write it with mpmath or SymPy"
            )
        return mpmath.mpmathify(value)


def _is_double(value: Any) -> bool:
    """Of any fixed width: NumPy's float32 and longdouble are no subclasses of float."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return isinstance(value, float | complex) or kind in ("f", "c")


def _wraps_doubles(f: Callable[[Any], Any], x: Any) -> bool:
    """Near x, at a point that needs all the bits, does the value have about as many as a double?"""
    with mpmath.workprec(max(mpmath.mp.prec, 200)):
        try:
            value = f(x + (abs(x) or 1) / mpmath.mpf(3**17))
            parts = mpmath.mpc(value)._mpc_
        except Exception:  # x may be at the edge of the domain
            return False
    if isinstance(value, numbers.Rational):
        return False
    return _is_double(value) or 40 < max(bits for *_, bits in parts) <= 64 or _has_stairs(f, x)


def _has_stairs(f: Callable[[Any], Any], x: Any) -> bool:
    """Is a part of f computed in doubles, as in z*math.log(z)?

    That part does not move over a step that is too small for a double. So the slope over such a
    step differs from the slope on which two larger steps agree.
    """
    with mpmath.workprec(300):
        size = mpmath.mpf(abs(x) or 1)
        near, steps = x + size / 3**7, [size / 2**bits for bits in (26, 32, 120)]
        try:
            wide, narrow, tiny = ((f(near + h) - f(near - h)) / (2 * h) for h in steps)
        except Exception:
            return False
        return bool(abs(narrow - tiny) > 1000 * abs(wide - narrow) + abs(narrow) / 10**9 > 0)


def numerical_function(f: Callable[[Any], Any], name: str) -> type:
    """SymPy's printers go by the name of a class, so it must not be that of a known function."""
    name = name if name.isidentifier() else "f"
    if any(hasattr(library, name) for library in (sympy, mpmath, math)):
        name = f"user_{name}"
    # The same callable is the same function wherever it is met. Its class keeps its id alive.
    new = type(name, (Numerical,), {"implementation": staticmethod(f)})
    return _CLASSES.setdefault((id(f), name), new)
