"""The steps of generated code for `lambdify`, with tests that show where they keep their digits."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy
from sympy import Abs, Add, Expr, Float, Symbol
from sympy.printing.numpy import NumPyPrinter

from ..formula.composite import Composite
from ..formula.result import Result
from .digits import certain_value
from .flows import FAINT_FROM, FAINT_TO
from .programs import Program
from .steps import Difference, Let, Squaring, Steps, Test, tidied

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
        self.tests: dict[Test, None] = {}
        self.nodes: dict[Expr, None] = {}

    def _converted(self, x: Expr) -> Expr:
        if x.is_Symbol:
            return self._arguments.get(x, x)
        if x.is_Rational and max(abs(x.p), x.q) < 2**20:
            return x
        if not x.free_symbols:
            value = certain_value(x, 17)
            if not (value.is_real and 1e-100 < abs(value) < 1e100):
                raise _Unchecked
            return Float(value, 17)
        if x.is_Add:
            return self.summed(Add(*map(self._converted, x.args)))
        is_power = x.is_Pow and x.exp.is_Rational and abs(x.exp) < 9 and x.exp.q < 3
        if x.is_Mul or is_power or (x.func in _TAME and x.args[0] in self._arguments):
            return x.func(*map(self._converted, x.args))
        raise _Unchecked

    def summed(self, value: Expr) -> Expr:
        if not value.is_Add:
            return value
        terms = [(c, self.let(x)) for c, x in (y.as_coeff_Mul() for y in value.args)]
        total = self.let(Add(*(c * x for c, x in terms)))
        size = Add(*(abs(c) * Abs(x, evaluate=False) for c, x in terms))
        self.expect((size, _CANCELLATION * Abs(total, evaluate=False)))
        return total

    def expect(self, test: Test) -> None:
        self.tests[test] = None

    def exponent(self, node: Expr) -> None:
        self.nodes[node] = None


def _is_of_flows(result: Result) -> bool:
    if result.flow():
        return True
    if not isinstance(result, Composite):
        return False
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
        if "squaring" in program.methods:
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
                call = sympy.Function("difference")(step.change, step.sizes, *step.nodes)
                lines.append((Symbol(f"{step.name}, {step.size}"), call))
        functions = {
            "difference": differences._difference,
            "Before": lambda a, b, x, y: np.where(a < b, x, y),
            "Larger": np.maximum,
            "Expm1": np.expm1,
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
            if not np.isfinite(np.sum(value)):
                trusted = trusted & np.isfinite(value)
        for _ in range(self._nodes):
            x = np.asarray(next(values))
            if not FAINT_TO < x.min() <= x.max() < -FAINT_TO:
                trusted = trusted & ((abs(x) < -FAINT_TO) | ((x < FAINT_FROM) & (x > -_HUGE)))
        for small, large in zip(values, values, strict=True):
            if not np.all(passed := small <= large):
                trusted = trusted & passed
        return trusted


def quick(np: Any, result: Result, symbols: Sequence[Expr]) -> Quick | None:
    try:
        return Quick(np, result, symbols) if _is_of_flows(result) else None
    except _Unchecked:
        return None
