"""A closed form as a function of NumPy arrays. Where doubles fail, balls take over."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Expr, Ne

from ..engine.formula import Formula
from ..engine.scalar import Exponential
from ..errors import DomainError, InputError, InputTypeError
from ..extras import require
from ..fields.balls import LOCK
from ..reading.objects import read_value
from ..reading.vocabulary import Vocabulary
from . import squaring
from .digits import certain
from .rounding import EPSILON, Estimator, Rounded, as_double

_TOLERANCE, _UNDERFLOW = 5e-13, 1e-305
_LOOP_TOLERANCE = 1e-11


def numpy_function(formula: Formula, symbols: Sequence[Expr]) -> Callable[..., Any]:
    """Its result has the broadcast shape of the arguments, followed by the formula's own."""
    np = require("numpy", "lambdify")
    if missing := sorted(map(str, formula.symbols - set(symbols))):
        raise InputError(f"each symbol must be an argument; missing: {', '.join(missing)}")
    method = _by_squaring if isinstance(formula.f, Exponential) else _by_formula
    constants: dict[Expr, Any] = {}

    def function(*arguments: Any) -> Any:
        arrays, shape = _arrays(np, symbols, arguments)
        point = {x: np.broadcast_to(a, shape) for x, a in zip(symbols, arrays, strict=True)}
        with np.errstate(all="ignore"):
            out, trusted = method(np, formula, Estimator(np, point, constants), shape)
        for where in map(tuple, np.argwhere(~(trusted & np.isfinite(out).all(axis=(-2, -1))))):
            exact = _by_balls(np, formula, {x: point[x][where] for x in formula.symbols})
            out = out.astype(np.result_type(out, exact), copy=False)
            out[where] = exact
        return out

    return function


def _arrays(np: Any, symbols: Sequence[Expr], arguments: Sequence[Any]) -> tuple[list[Any], Any]:
    if len(arguments) != len(symbols):
        names = ", ".join(map(str, symbols))
        raise InputTypeError(f"the function takes ({names}), and got {len(arguments)} arguments")
    try:
        arrays = [np.asarray(x, complex if np.iscomplexobj(x) else float) for x in arguments]
        return arrays, np.broadcast_shapes(*(x.shape for x in arrays))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the arguments must be numbers or matching arrays: {error}") from None


def _stacked(np: Any, values: dict[tuple[int, int], Any], shape: tuple[int, ...]) -> Any:
    out = np.zeros(shape, complex if any(map(np.iscomplexobj, values.values())) else float)
    for place, value in values.items():
        out[(..., *place)] = value
    return out


def _by_squaring(np: Any, formula: Formula, at: Estimator, shape: Any) -> tuple[Any, Any]:
    spectrum, d = formula.spectrum, formula.spectrum.size
    time, initial = formula.f.time, formula.start.values if formula.start else {}  # type: ignore[attr-defined]
    trusted = np.ones(shape, bool)
    for expr in (time, *spectrum.source.entries.values(), *initial.values()):
        trusted &= _is_accurate(at(expr))
    entries = {place: at(time).value * at(x).value for place, x in spectrum.source.entries.items()}
    tB = _stacked(np, entries, (*shape, d, d))
    out = squaring.exponential(np, tB, spectrum.block_numbers(), d + squaring.EXTRA_TERMS)
    if not spectrum.triangular:  # inside a loop, each squaring doubles the error
        trusted &= 4 * EPSILON * np.abs(tB).sum(axis=-1).max(axis=-1) < _LOOP_TOLERANCE
    if formula.start:
        column = {(m, 0): at(x).value for m, x in initial.items()}
        out = out[..., : formula.start.rows, :] @ _stacked(np, column, (*shape, d, 1))
    return out, trusted


def _by_formula(np: Any, formula: Formula, at: Estimator, shape: Any) -> tuple[Any, Any]:
    places, values, trusted = formula.places(), {}, np.ones(shape, bool)
    for place, entry in formula.cells(places).items():
        values[place] = at(entry).value
        trusted &= _is_accurate(at(entry))
    for condition in formula.function_conditions():  # a closed gap shows itself, and these may not
        if isinstance(condition, Ne):
            value, error = at(condition.lhs - condition.rhs)
            trusted &= abs(value) > error
    return _stacked(np, values, (*shape, *formula.shape)), trusted


def _is_accurate(x: Rounded) -> Any:
    return x.error <= _TOLERANCE * abs(x.value) + _UNDERFLOW


def _by_balls(np: Any, formula: Formula, point: dict[Expr, Any]) -> Any:
    """NaN where the result does not exist, as NumPy's own functions have it."""
    if not np.isfinite(list(point.values())).all():
        return np.nan
    values = {x: read_value(z, Vocabulary(), f"the value of {x}") for x, z in point.items()}
    try:
        with LOCK:
            there = formula.subs(values)
            places = there.places()
            numbers = certain(there, places, 17)
    except DomainError:
        return np.nan
    return _stacked(np, dict(zip(places, map(as_double, numbers), strict=True)), formula.shape)
