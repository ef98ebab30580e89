"""Divided differences of exp at nodes that may be complex, in real arithmetic.

A wave is a factor q(z) = (z − low)(z − high) + θ² of the characteristic polynomial. Its roots are
real and θ = 0, or they are complex and low = high is their real part. It gives a path one of two
factors: (z − high)/q, which stands for e^low·cos θ, or 1/q, the difference at both roots. Neither
minds critical damping or θ = 0.

Partial fractions part a wave from the other nodes on its path. That divides by gaps, so each value
has a size, which it would have if nothing cancelled and no wave were near a zero.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Float, S, cos, exp, sin, sqrt

from .steps import TINY, Before, Expm1, Larger, Sizes, Steps, Test, Unsuited, absolute

# Sorted, with repetitions. A real node is its place in a list. The two factors of a wave are
# negative: an odd number for (z − high)/q, and the even one below it for 1/q.
Nodes = tuple[int, ...]

_WIDEST = Float(1e60)  # a larger divisor could make a difference underflow


class _Wave(NamedTuple):
    low: Expr
    high: Expr
    angle: Expr


def may_oscillate(coupling: Expr) -> bool:
    """Is this negative for typical values? It only chooses a method."""
    return bool(coupling.xreplace(dict.fromkeys(coupling.free_symbols, S.One)).is_negative)


def never_real(discriminant: Expr) -> bool:
    """Is it at most 0 for all real values, as for a rotation?"""
    real = {x: Dummy(real=True) for x in discriminant.free_symbols if not x.is_real}
    return bool(discriminant.xreplace(real).is_nonpositive)


def count(nodes: Nodes) -> int:
    return len(nodes) + sum(i < 0 and i % 2 == 0 for i in nodes)


class Waves:
    """`real` gives the difference at real nodes alone and its size; `nodes` is their list."""

    def __init__(
        self, steps: Steps, nodes: list[Expr], real: Callable[[Nodes], tuple[Expr, Expr]]
    ) -> None:
        self._steps, self._nodes, self._real = steps, nodes, real
        self._waves: dict[int, _Wave] = {}  # by the even number
        self._known: dict[Nodes, Expr] = {}
        self.sizes = Sizes(steps)
        self.drifts: list[Expr] = []  # how far rounding may move the roots, in rounding units
        self.tests: list[Test] = []
        self.parted: set[Expr] = set()  # the values that were divided by a gap
        self.difference = cache(self._difference)

    def add(self, p: Expr, q: Expr, bc: Expr, turns: bool) -> tuple[Nodes, Nodes, Expr, Expr]:
        """The two factors for a loop [p b; c q], then p − low and q − low.

        With `turns`, its roots are known not to be real and distinct.
        """
        let = self._steps.let
        half, (base, power) = let((p - q) / 2), (-bc).as_base_exp()
        bc = let(bc)
        width, square = let(absolute(half)), let(half**2 + bc)
        root = let(absolute(base) if half == 0 and power == 2 else sqrt(absolute(square)))
        if turns:
            low = high = let((p + q) / 2, "x")
            angle, gap, first, second = let(root + TINY), S.Zero, half, -half
        else:
            push = let(Before(square, 0, -width, bc / (root + width + TINY)))
            angle = let(Before(square, 0, root, 0) + TINY)
            high = let(Larger(p, q) + push, "x")
            low = let(Before(square, 0, high, -Larger(-p, -q) - push), "x")
            gap = let(Before(square, 0, 0, -2 * root) - TINY, "g")
            first, second = (let(push + let(width + x), "w") for x in (half, -half))
        wave = _Wave(low, high, angle)
        k = next((k for k, x in self._waves.items() if x == wave), -2 * len(self._waves) - 2)
        if k not in self._waves:
            self._waves[k] = wave
            fast, slow = let(exp(low), "e"), let(exp(high), "e")
            sine, cosine, sinc = self._halved(angle)
            slope = let(Expm1(gap) / gap) if gap else S.One
            self._known[k + 1,] = self.sizes.given(let(fast * (1 - 2 * sine**2), "d"), fast)
            both = let(slow * slope * sinc * cosine, "d")
            self._known[k,] = self.sizes.given(both, 2 * slow / (2 + root))
            drift = (half**2 + absolute(bc) + width * absolute(p + q)) / (1 + root)
            self.drifts += [drift, absolute(high)]
        return (k + 1,), (k,), first, second

    def _halved(self, angle: Expr) -> tuple[Expr, Expr, Expr]:
        """Half the angle gives 1 − cos θ too, without cancellation."""
        let = self._steps.let
        half = let(angle / 2)
        sine = let(sin(half))
        return sine, let(cos(half)), let(sine / half)

    def exponents(self, i: int) -> list[Expr]:
        return [self._nodes[i]] if i >= 0 else list(dict.fromkeys(self._waves[i - i % 2][:2]))

    def _difference(self, nodes: Nodes) -> Expr:
        if nodes in self._known:
            return self._known[nodes]
        if nodes[0] >= 0:
            return self.sizes.given(*self._real(nodes))
        i, *rest, j = nodes
        if j >= 0:
            return self._beside_node(i, j, rest)
        if i // 2 != j // 2:
            return self._beside_wave(i, j, rest)
        return self._repeated(i - i % 2, len(nodes), sum(x % 2 for x in nodes))

    def _with(self, rest: list[int], *more: int) -> Expr:
        return self.difference(tuple(sorted((*rest, *more))))

    def _named(self, value: Expr, divisor: Expr | None = None) -> Expr:
        parted = divisor is not None or not self.parted.isdisjoint(value.free_symbols)
        if divisor is not None:
            if divisor.is_Number and abs(divisor) < 1e-100:
                raise Unsuited
            divisor = self._steps.let(divisor, "g")
            self.tests.append((absolute(divisor), _WIDEST))
            value = value / divisor
        name = self.sizes.named(value, "d")
        self.parted |= {name} if parted else set()
        return name

    def _beside_node(self, i: int, j: int, rest: list[int]) -> Expr:
        """1/((z − x)·q) = (1/(z − x) − (z − high)/q − (x − low)/q)/q(x)."""
        let, k, x = self._steps.let, i - i % 2, self._nodes[j]
        low, high, angle = self._waves[k]
        if x == high and i % 2:
            return self._with(rest, k)
        if x == high == low and not rest:
            scale, sinc = let(exp(x), "e"), self._halved(angle)[2]
            size = scale * absolute(sinc) / (1 + angle)
            return self.sizes.given(let(scale * sinc**2 / 2, "d"), size)
        below, above, square = let(x - low, "g"), let(x - high, "g"), let(angle**2)
        change, both = self._with(rest, j) - self._with(rest, k + 1), self._with(rest, k)
        value = above * change + square * both if i % 2 else change - below * both
        return self._named(value, below * above + square)

    def _beside_wave(self, i: int, j: int, rest: list[int]) -> Expr:
        """A wave's share is the numerator over the other q, modulo its own: α·(z − high) + β."""
        let, named, shares = self._steps.let, self.sizes.named, []
        for own, other in ((i, j), (j, i)):
            k = own - own % 2
            (low, high, angle), (low2, high2, angle2) = self._waves[k], self._waves[other // 2 * 2]
            tops, lows, square = let(high - high2, "g"), let(low - low2, "g"), let(angle**2)
            detuning = let((angle2 - angle) * (angle2 + angle))
            # The other q is at_high + slope·(z − high), and its conjugate has at_low and −slope.
            at_high = named(tops * let(high - low2, "g") + detuning, "c")
            at_low = named(let(low - high2, "g") * lows + detuning, "c")
            slope, width = named(tops + lows, "c"), let(high - low, "g")
            alpha, beta = -slope, at_low
            for shift in [S.Zero] * (own % 2) + [tops] * (other % 2):  # times z − high + shift
                turned = beta + alpha * let(shift - width, "g"), beta * shift - alpha * square
                alpha, beta = (named(x, "c") for x in turned)
            share = alpha * self._with(rest, k + 1) + beta * self._with(rest, k)
            shares.append(self._named(share, at_high * at_low + slope**2 * square))
        return self._named(Add(*shares))

    def _repeated(self, k: int, n: int, power: int) -> Expr:
        """uᵖ/qⁿ for u = z − high, by parts. Only for a wave that turns, where q = u² + θ²."""
        low, high, angle = self._waves[k]
        if low != high:
            raise Unsuited

        def term(n: int, power: int) -> Expr:
            return self._with([k] * (n - power) + [k + 1] * power)

        if power > 1:
            return self._named(term(n - 1, power - 2) - angle**2 * term(n, power - 2))
        if power:
            return self._named(term(n - 1, 0) / (2 * n - 2))
        return self._named((2 * n - 3) * term(n - 1, 0) - term(n - 1, 1), (2 * n - 2) * angle**2)
