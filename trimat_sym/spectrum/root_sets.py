"""The roots of one factor of degree 2 or more, and how a coefficient in Z is written at them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, I, S

from ..fields.atoms import Factored, Polynomial
from ..fields.polynomials import Coefficients, Polynomials, Z
from ..fields.roots import polynomial_in_z, roots_of
from .source import Source


class Pair(NamedTuple):
    """The roots mean ± scale·√radicand of a quadratic."""

    mean: Factored
    scale: Factored
    radicand: Factored


class RootSet:
    def __init__(self, polynomials: Polynomials, q: Coefficients, source: Source) -> None:
        self.polynomials, self.q, self._source = polynomials, q, source
        self.field, self.degree = polynomials.field, len(q) - 1
        self.numeric = not any(c.powers for c in q)
        self.norms: dict[Polynomial, set[Polynomial]] = {}  # of the poles that were met

    @cached_property
    def polynomial(self) -> Expr:
        return polynomial_in_z(map(self.field.to_sympy, self.q))

    @cached_property
    def slope(self) -> Factored:
        """q'(Z)."""
        return self.polynomials.at(self.polynomials.derivative(self.q), self.polynomials.z)

    @cached_property
    def pair(self) -> Pair:
        mean = self.q[1] / self.field.number(-2)
        square = self.field.difference(mean * mean, self.q[0])
        halves = {atom: int(e / 2) for atom, e in square.powers.items() if abs(e) > 1}
        scale = Factored(self.field.one.constant, halves)
        return Pair(mean, scale, square / scale**2)

    @cached_property
    def oscillates(self) -> bool:
        """A pair of a real matrix that is complex, at least for positive values of the symbols."""
        if self.degree != 2 or any(entry.has(I) for entry in self._source.entries.values()):
            return False
        radicand = self.field.to_sympy(self.pair.radicand)
        plain = {s: Dummy(positive=True) for s in radicand.free_symbols if s.is_positive is None}
        return bool(radicand.xreplace(plain).is_negative)

    @cached_property
    def radical(self) -> Expr:
        """√radicand, or √(−radicand) if the pair oscillates."""
        radicand = -self.pair.radicand if self.oscillates else self.pair.radicand
        constant = self.field.number(abs(radicand.constant))
        return sympy.sqrt(self.field.to_sympy(constant)) * sympy.sqrt(
            self.field.to_sympy(radicand / constant)
        )

    @cached_property
    def half_gap(self) -> Expr:
        return (
            self.field.to_sympy(self.pair.scale) * self.radical * (I if self.oscillates else S.One)
        )

    @cached_property
    def roots(self) -> list[Expr]:
        if self.degree > 2:
            return roots_of([self.field.to_sympy(c) for c in self.q])
        mean = self.field.to_sympy(self.pair.mean)
        return [mean + self.half_gap, mean - self.half_gap]

    def linear(self, x: Factored) -> tuple[Factored, Factored]:
        """a and b such that x = a ± b·√radicand at the two roots of a quadratic."""
        constant, slope = [*self.polynomials.remainder(x, self.q), *[self.field.zero] * 2][:2]
        return self.field.expanded([constant, slope * self.pair.mean]), slope * self.pair.scale

    def at_root(self, x: Factored, which: int, names: list[Expr] | None = None) -> Expr:
        """A coefficient at one root; with `names`, in terms of symbols that stand for the roots."""
        convert = self.field.to_sympy
        if self.degree > 2:
            return convert(x).xreplace({Z: self.roots[which]})
        sign = -1 if which else 1
        if self.numeric:
            a, b = self.linear(x)
            return convert(a) + sign * convert(b) * self.half_gap / convert(self.pair.scale)
        # q'(α) is α − β, which is shorter than what substituting α into it gives.
        slope = self.slope
        e = next(x.powers.get(atom, 0) for atom in slope.powers if self.polynomials.holds_z(atom))
        gap = sign * (names[0] - names[1] if names else 2 * self.half_gap)
        return convert(x / slope**e).xreplace({Z: (names or self.roots)[which]}) * gap**e

    def poles(self, x: Factored) -> set[Polynomial]:
        """What must not vanish for a coefficient to be finite at every root."""
        poles = set()
        for pole in x.poles:
            if pole not in self.norms:
                inside = self.polynomials.holds_z(pole)
                self.norms[pole] = (
                    set(self.polynomials.norm(pole, self.q).powers) if inside else {pole}
                )
            poles |= self.norms[pole]
        return poles
