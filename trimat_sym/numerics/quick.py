"""The steps of generated code for `lambdify`, with tests that show where they keep their digits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy
from sympy import Add, Expr, Float, Function, Symbol, floor
from sympy.printing.numpy import NumPyPrinter

from ..formula.composite import Composite, Piece
from ..formula.formula import Formula
from ..formula.result import Result
from .digits import certain_value
from .doses import schedule_of
from .flows import FAINT_FROM, FAINT_TO
from .programs import Program
from .rounding import is_double
from .steps import Difference, Let, Squaring, Steps, Test, absolute, tidied

_CANCELLATION = 8  # a sum may be this much smaller than its terms
_HUGE = 1e30  # two such gaps cannot make a difference underflow; `flows.py` tests for more gaps
_TAME = (sympy.exp, sympy.log, sympy.sin, sympy.cos)  # right to the last digit at an exact argument


class _Unchecked(Exception):
    """These tests would not show that digits are lost."""


class _Checked(Steps):
    """Products and quotients keep relative errors small, so only sums need a test."""

    def __init__(self, arguments: dict[Expr, Expr]) -> None:
        numbers = count()
        super().__init__(lambda letter: Symbol(f"{letter}{next(numbers)}"), self._converted)
        self._arguments = arguments
        self._slots: dict[Expr, Expr] = {}
        self.tests: dict[Test, None] = {}
        self.nodes: dict[Expr, None] = {}

    def _converted(self, x: Expr) -> Expr:
        if x.is_Symbol:
            return self._slots[x] if x in self._slots else self._arguments[x]
        if x.is_Rational and max(abs(x.p), x.q) < 2**20:
            return x
        if not x.free_symbols:
            value = certain_value(x, 17)
            if not (value.is_real and 1e-100 < abs(value) < 1e100):
                raise _Unchecked
            return Float(value, 17)
        # NumPy's quotient and remainder are exact, so a dose is never counted too early or late.
        for whole in x.atoms(floor):
            a, b = whole.args[0].as_numer_denom()
            if x in (whole, a - b * whole) and all(y.is_Symbol or is_double(y) for y in (a, b)):
                exact = Function("quotient" if x == whole else "remainder")
                return exact(self._converted(a), self._converted(b))
        if x.is_Add:
            return self.summed(Add(*map(self._converted, x.args)))
        is_power = x.is_Pow and x.exp.is_Rational and abs(x.exp) < 9 and x.exp.q < 3
        if x.is_Mul or is_power or (x.func in _TAME and x.args[0] in self._arguments):
            return x.func(*map(self._converted, x.args))
        raise _Unchecked

    def filled(self, value: Expr, slots: dict[Expr, Expr]) -> Expr:
        self._slots = slots  # the tests of its sums need them too
        return self.convert(value)

    def _is_exact(self, term: Expr) -> bool:
        return is_double(term) or not {term, -term}.isdisjoint(self._arguments.values())

    def summed(self, value: Expr) -> Expr:
        if not value.is_Add:
            return value
        if len(value.args) == 2 and all(map(self._is_exact, value.args)):
            return self.let(value)  # rounded once, however much cancels
        terms = [(c, self.let(x)) for c, x in (y.as_coeff_Mul() for y in value.args)]
        total = self.let(Add(*(c * x for c, x in terms)))
        size = Add(*(abs(c) * absolute(x) for c, x in terms))
        self.expect((size, _CANCELLATION * absolute(total)))
        return total

    def expect(self, test: Test) -> None:
        self.tests[test] = None

    def exponent(self, node: Expr) -> None:
        self.nodes[node] = None


def _is_of_flows(result: Result) -> bool:
    if result.flow():
        return True
    if not isinstance(result, Composite):
        return isinstance(result, Formula) and schedule_of(result.f) is not None
    if result.stable:
        return _is_of_flows(result.stable)
    return len(result.pieces) == 1 and not result.needs and all(map(_is_of_flows, result.parts))


class Quick:
    """Call it with real arrays that broadcast to one row of points."""

    def __init__(self, np: Any, result: Result, symbols: Sequence[Expr]) -> None:
        from . import differences  # it needs NumPy

        names = [Symbol(f"a{i}") for i in range(len(symbols))]
        steps = _Checked(dict(zip(symbols, names, strict=True)))
        program = Program(steps)
        cells = program.whole(result)
        if "squaring" in program.methods or program.closed:
            raise _Unchecked
        # A point that generated code would square is left to the caller, who has error bounds.
        straight: list[Let | Difference] = []
        for step in [*steps.steps, *filter(None, [program.last])]:
            if isinstance(step, Squaring):
                steps.tests |= dict.fromkeys(step.tests)
                straight += step.targets.values()
            else:
                straight.append(step)
        outputs = [*cells.values(), *steps.nodes, *(x for test in steps.tests for x in test)]
        kept, outputs = tidied(straight, outputs)
        lines: list[tuple[Any, Expr]] = []
        for step in kept:
            if isinstance(step, Let):
                lines.append((step.name, step.value))
            elif isinstance(step, Difference):
                call = Function("difference")(step.change, step.sizes, *step.nodes)
                lines.append((Symbol(f"{step.name}, {step.size}"), call))
        functions = {
            "difference": differences._difference,
            "Before": lambda a, b, x, y: np.where(a < b, x, y),
            "Larger": np.maximum,
            "Expm1": np.expm1,
            "quotient": np.floor_divide,
            "remainder": np.remainder,
        }
        printer = NumPyPrinter(
            {"fully_qualified_modules": False, "user_functions": {x: x for x in functions}}
        )
        self._run = sympy.lambdify(
            names,
            outputs,
            [functions, "numpy"],
            printer,
            cse=lambda x: (lines, x),
            docstring_limit=0,
        )
        self._np, self._places, self._nodes = np, list(cells), len(steps.nodes)

    def __call__(self, arguments: Sequence[Any], out: Any) -> Any:
        """Fill out[n, m, point], and return whether each point can be trusted, or all."""
        np, values = self._np, iter(self._run(*arguments))
        trusted = np.True_
        for place in self._places:
            out[place] = value = next(values)
            if not math.isfinite(np.add.reduce(value, None)):
                trusted = trusted & np.isfinite(value)
        for _ in range(self._nodes):
            x = np.asarray(next(values))
            if not FAINT_TO < x.min() <= x.max() < -FAINT_TO:
                trusted = trusted & ((abs(x) < -FAINT_TO) | ((x < FAINT_FROM) & (x > -_HUGE)))
        for small, large in zip(values, values, strict=True):
            if not (passed := np.less_equal(small, large)).all():
                trusted = trusted & passed
        return trusted


class Pieces:
    """As `Quick`, for a schedule. Each piece sees only its own points."""

    def __init__(self, np: Any, result: Composite, symbols: Sequence[Expr]) -> None:
        times: list[Any] = [result.caption.time, *(x.until for x in result.pieces[:-1])]
        sides = [x for need in result.needs for x in need.args]
        exact = all(x in symbols or is_double(x) for x in times + sides)
        if not exact or not all(x.is_Relational for x in result.needs):
            raise _Unchecked
        alone = [
            Composite(result.shape, result.caption, result.parts, [Piece(x.cells)])
            for x in result.pieces
        ]
        if not all(map(_is_of_flows, alone)):
            raise _Unchecked
        self._np, self._pieces = np, [Quick(np, x, symbols) for x in alone]
        names = {x: Symbol(f"a{i}") for i, x in enumerate(symbols)}
        wanted = [[x.xreplace(names) for x in group] for group in (times, result.needs)]
        self._schedule = sympy.lambdify(list(names.values()), wanted, "numpy")

    def __call__(self, arguments: Sequence[Any], out: Any) -> Any:
        np, ((time, *ends), needs) = self._np, self._schedule(*arguments)
        left, trusted = np.ones(out.shape[-1], bool), np.zeros(out.shape[-1], bool)
        for piece, end in zip(self._pieces, [*ends, np.inf], strict=True):
            own = np.flatnonzero(left & (time < end))
            left &= time >= end  # a NaN is in no piece
            if own.size:
                part = np.zeros((*out.shape[:-1], own.size))
                trusted[own] = piece([x[own] if x.ndim else x for x in arguments], part)
                out[..., own] = part
        for holds in needs:
            trusted &= holds
        return trusted


def quick(np: Any, result: Result, symbols: Sequence[Expr]) -> Quick | Pieces | None:
    if isinstance(result, Composite) and result.stable:
        return quick(np, result.stable, symbols)
    try:
        if isinstance(result, Composite) and (len(result.pieces) > 1 or result.needs):
            return Pieces(np, result, symbols)
        return Quick(np, result, symbols) if _is_of_flows(result) else None
    except _Unchecked:
        return None
