"""Scalar functions f: a short rule for each, which gives f⁽ʲ⁾ at an eigenvalue."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import factorial
from typing import ClassVar

import sympy
from sympy import Basic, Dummy, Expr, I, KroneckerDelta, Mul, Pow, S, exp, log, pi
from sympy.core.function import AppliedUndef

from .. import guards, limits
from ..errors import DomainError, InputError
from ..fields import canonical
from ..fields.zero import is_zero
from .conditions import nonzero

X = Dummy("x", dummy_index=0)  # the variable of every f; the fixed index survives pickling

_COLLAPSING_DEGREE = 16
_NOT_ANALYTIC = (
    *(sympy.Abs, sympy.sign, sympy.re, sympy.im, sympy.arg, sympy.conjugate, sympy.Heaviside),
    *(sympy.floor, sympy.ceiling, sympy.frac, sympy.Max, sympy.Min, sympy.Mod, sympy.Piecewise),
    KroneckerDelta,
)


@dataclass(frozen=True)
class Value:
    """f⁽ʲ⁾(λ), as expr * held. `held` is a power whose digits are too many to write out."""

    expr: Expr
    held: Expr = S.One
    conditions: tuple[Basic, ...] = ()

    def split(self) -> tuple[Expr, object]:
        """Its rational factor, and what is the same for all its rational multiples."""
        constant, rest = self.expr.as_coeff_Mul()
        return constant, (rest, self.held)


@dataclass(frozen=True)
class Scalar:
    """Any expression in X. The subclasses know better for their own functions."""

    expr: Expr
    entire: ClassVar[bool] = False  # known to have all derivatives everywhere

    def derivative(self, at: Expr, order: int) -> Value:
        expr = self._smooth_near(at).diff(X, order) if order else self.expr
        if expr.has(sympy.Derivative, sympy.Subs, sympy.Piecewise):
            value = expr.subs(X, at)
        else:
            value = guards.substitute(expr, {X: at})
        divisors = [guards.substitute(d, {X: at}) for d in _divisors(expr)]
        if not guards.is_finite(value) or any(map(is_zero, divisors)):
            raise self.undefined(at, order)
        return Value(value, conditions=tuple(c for d in divisors for c in nonzero(d)))

    def subs(self, values: Mapping[Expr, Expr]) -> Scalar:
        expr = guards.substitute(self.expr, values)
        if not guards.is_finite(expr):
            raise DomainError(f"the function {self} is undefined at these values")
        return scalar(expr)

    @property
    def symbols(self) -> set[Expr]:
        return self.expr.free_symbols - {X}

    @property
    def collapses(self) -> bool:
        """Is f a small rational function? Then each entry is best written as one fraction."""
        powers = (p.exp for p in self.expr.atoms(Pow) if p.base.has(X))
        small = all(e.is_Integer and abs(e) <= _COLLAPSING_DEGREE for e in powers)
        return small and bool(self.expr.is_rational_function(X))

    def undefined(self, at: Expr, order: int) -> DomainError:
        if order == 0:
            return DomainError(f"{self} is undefined at the eigenvalue {at}")
        return DomainError(
            f"{self} has no derivative of order {order} at the eigenvalue {at}; it needs one, "
            "because that eigenvalue is repeated and the matrix is not diagonalisable there"
        )

    def _smooth_near(self, at: Expr) -> Expr:
        """f near a point, where a kink such as abs(x) is on a known side; or else an error."""

        def side(kink: Expr) -> Expr:
            argument = kink.args[0]
            sign = sympy.sign(argument.subs(X, at)) if argument.has(X) and at.is_real else None
            if sign not in (1, -1) or not argument.subs(X, Dummy(real=True)).is_real:
                return kink
            return sign * argument if isinstance(kink, sympy.Abs) else kink.func(sign)

        expr = self.expr.replace(lambda e: e.func in (sympy.Abs, sympy.sign, sympy.Heaviside), side)
        if any(part.has(X) for part in expr.atoms(*_NOT_ANALYTIC)):
            raise DomainError(
                f"{self} is not known to be differentiable at the repeated eigenvalue {at}"
            )
        return expr

    def __str__(self) -> str:
        return str(self.expr.xreplace({X: sympy.Symbol("x")}))


@dataclass(frozen=True)
class Exponential(Scalar):
    time: Expr
    entire = True

    def derivative(self, at: Expr, order: int) -> Value:
        argument, factor = self.time * at, self.time**order
        if not argument.is_Rational and _is_rational_function(argument):
            value = canonical.exponential(argument)
        elif guards.exp_digits(argument) > guards.READABLE_DIGITS:
            return Value(factor, held=exp(argument, evaluate=False))
        else:
            value = exp(argument)
        return Value(factor * value if order else value)

    def subs(self, values: Mapping[Expr, Expr]) -> Scalar:
        return exponential(_substituted(self.time, values, "the time"))

    @property
    def collapses(self) -> bool:
        return self.time is S.Zero


@dataclass(frozen=True)
class Logarithm(Scalar):
    """(log x + 2πik) / time, where k is `branch`, or what `branches` gives for an eigenvalue."""

    branch: Expr = S.Zero
    branches: tuple[tuple[Expr, Expr], ...] = ()
    time: Expr = S.One

    def derivative(self, at: Expr, order: int) -> Value:
        if at is S.Zero:
            raise DomainError("the logarithm does not exist: 0 is an eigenvalue")
        if order:
            value = (-1) ** (order - 1) * factorial(order - 1) / at**order
        else:
            value = log(at) + 2 * pi * I * self._branch_at(at)
        return Value(value / self.time, conditions=tuple(nonzero(at) + nonzero(self.time)))

    def _branch_at(self, at: Expr) -> Expr:
        if not self.branches:
            return self.branch
        found = {k for value, k in self.branches if value == at or is_zero(value - at)}
        if len(found) > 1:
            listed = " and ".join(map(str, sorted(found)))
            raise DomainError(
                f"the repeated eigenvalue {at} is given the branches {listed}; "
                "equal eigenvalues must lie on the same branch"
            )
        if not found:
            raise DomainError(f"cannot tell which branch is meant for the eigenvalue {at}")
        return found.pop()

    def subs(self, values: Mapping[Expr, Expr]) -> Scalar:
        branches = tuple((guards.substitute(value, values), k) for value, k in self.branches)
        return logarithm(self.branch, branches, _substituted(self.time, values, "the time"))


@dataclass(frozen=True)
class Power(Scalar):
    exponent: Expr

    def derivative(self, at: Expr, order: int) -> Value:
        p = self.exponent
        if at is S.Zero:
            return self._at_zero(order)
        factor = Mul(*(p - i for i in range(order)))
        if factor is S.Zero:
            return Value(S.Zero)
        if guards.power_digits(at, p) > limits.DIGITS.value:
            return Value(factor, held=Pow(at, p - order, evaluate=False))
        # Where λ is 0, λ^(p - j) is infinite for p < j. A symbolic p is taken to be at least 0.
        safe = (p - order).is_nonnegative or (order == 0 and not p.is_number and not p.is_negative)
        value = factor * guards.root_safe_power(at, p - order)
        return Value(value, conditions=() if safe else tuple(nonzero(at)))

    def _at_zero(self, order: int) -> Value:
        p = self.exponent
        if p.is_negative:
            raise DomainError(f"the power {p} does not exist: 0 is an eigenvalue")
        if sympy.re(p - order).is_positive:
            return Value(S.Zero)
        value = factorial(order) * KroneckerDelta(p, order)
        if p.is_nonnegative and (p.is_integer or order == 0):
            return Value(value)
        if p.is_number or p.is_real is False:
            raise self.undefined(S.Zero, order)
        whole = sympy.Contains(p, S.Naturals0, evaluate=False)
        return Value(value, conditions=(whole if order else sympy.Ge(p, 0),))

    def subs(self, values: Mapping[Expr, Expr]) -> Scalar:
        return power(_substituted(self.exponent, values, "the exponent"))


def exponential(time: Expr) -> Exponential:
    return Exponential(canonical.exponential(time * X) if time != 0 else S.One, time)


def logarithm(
    branch: Expr = S.Zero, branches: tuple[tuple[Expr, Expr], ...] = (), time: Expr = S.One
) -> Logarithm:
    if time.is_zero:
        raise InputError("the time must not be 0")
    return Logarithm((log(X) + 2 * pi * I * branch) / time, branch, branches, time)


def power(exponent: Expr) -> Power:
    return Power(X**exponent, exponent)


def scalar(expr: Expr) -> Scalar:
    """The rule for an expression in X."""
    if isinstance(expr, exp) and not (time := expr.exp / X).has(X):
        return exponential(time)
    if expr == log(X):
        return logarithm()
    if expr.is_Pow and expr.base == X and not expr.exp.has(X):
        return power(expr.exp)
    return Scalar(expr)


def is_undefined(f: Scalar) -> bool:
    return any(call.has(X) for call in f.expr.atoms(AppliedUndef))


def _substituted(expr: Expr, values: Mapping[Expr, Expr], what: str) -> Expr:
    result = guards.substitute(expr, values)
    if not guards.is_finite(result):
        raise DomainError(f"{what}, {expr}, is undefined at these values")
    return result


def _divisors(expr: Expr) -> list[Expr]:
    """What must not vanish for the expression to be defined, as far as it depends on X."""
    if expr.has(sympy.Piecewise):
        return []  # a piece may be there just to avoid a pole
    found = [p.base for p in expr.atoms(Pow) if p.exp.is_negative]
    found += [call.args[0] for call in expr.atoms(log)]
    found += [sympy.cos(call.args[0]) for call in expr.atoms(sympy.tan, sympy.sec)]
    found += [sympy.sin(call.args[0]) for call in expr.atoms(sympy.cot, sympy.csc)]
    return sorted((d for d in found if d.has(X)), key=sympy.default_sort_key)


def _is_rational_function(expr: Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_rational_function, expr.args))
    if expr.is_Pow:
        return expr.exp.is_Integer and _is_rational_function(expr.base)
    return bool(expr.is_Rational or expr.is_Symbol)
