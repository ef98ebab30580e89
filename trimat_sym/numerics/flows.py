"""The entries of exp(tB) as steps that do not cancel.

Write A = tB. An entry of the resolvent (z − A)⁻¹ is a sum over the paths between two states: each
edge gives its entry of A, and each state gives 1/(z − x), for its diagonal entry x. The same entry
of exp(A) is that sum with the divided difference exp[x₀, …, xₖ] in place of each 1/Π(z − xᵢ).
Divided differences of exp are positive, so for a rate matrix no term is negative.

A loop [p b; c q] with the eigenvalues x ≤ y keeps this shape. Its resolvent has b/((z − x)(z − y))
off the diagonal, and starts with 1/(z − x) + (y − q)/((z − x)(z − y)), where y − q ≥ 0 if bc ≥ 0.
So does a longer loop that has one of the forms of `newton.py`.

The nodes are rounded once, and then taken as exact in all gaps. That moves each difference by no
more, relatively, than a node has moved absolutely, however close the nodes are.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial
from typing import NamedTuple

from sympy import Add, Expr, Float, Mul, S, cos, exp, sin, sqrt

from ..formula.result import Flow, Place
from ..spectrum.spectrum import Spectrum
from ..symbolic.elimination import is_small
from .newton import Form, newton_forms
from .steps import Before, Difference, Expm1, Larger, Steps, Test, absolute

Nodes = tuple[int, ...]  # sorted places in the list of nodes, with repetitions
Terms = dict[Nodes, Expr]  # the factor of each divided difference

_TINY = Float(1e-300)  # added to a divisor that can be 0, it gives the limit without a branch
_ODD = Float(7.7e-301)  # the same for a divisor of either sign, which is hardly ever minus this
_MOST_STATES, _MOST_TERMS, _MOST_NODES = 16, 150, 10  # beyond these, squaring is the shorter code
_MOST_FOR_WAVES = 6  # states
# Near underflow, a difference loses digits that a large product of rates would bring back in view.
FAINT_FROM, FAINT_TO = -1000, -450


class _Unsuited(Exception):
    """The matrix has no short formula of this kind."""


class ByPaths(NamedTuple):
    cells: dict[Place, Expr]
    tests: list[Test]  # which a point must pass
    newton: bool  # does a loop count on positive symbols to keep its terms from cancelling?


def by_paths(flow: Flow, places: Sequence[Place], steps: Steps) -> ByPaths | None:
    """None if the matrix does not suit."""
    if flow.spectrum.size > _MOST_STATES:
        return None
    try:
        paths = _Paths(flow, steps)
        terms = paths.terms(places)
    except _Unsuited:
        return None
    cells = {
        place: steps.summed(Add(*(x * paths.difference(nodes)[0] for nodes, x in found.items())))
        for place, found in terms.items()
    }
    used = [paths.nodes[i] for i in sorted({i for x in terms.values() for key in x for i in key})]
    for node in used:
        steps.exponent(node)
    order = max((len(key) - 1 for x in terms.values() for key in x), default=0)
    return ByPaths(cells, paths.tests + (_in_range(used, order) if order > 2 else []), paths.newton)


def may_oscillate(coupling: Expr) -> bool:
    """Is the product of a loop's edges negative for typical values? It only chooses a method."""
    return bool(coupling.xreplace(dict.fromkeys(coupling.free_symbols, S.One)).is_negative)


def has_waves(spectrum: Spectrum) -> bool:
    """May it oscillate, and is its closed form short?"""
    if spectrum.size > _MOST_FOR_WAVES or max(map(len, spectrum.blocks), default=0) > 2:
        return False
    B, pairs = spectrum.source.for_doubles(), (x for x in spectrum.blocks if len(x) == 2)
    return any(may_oscillate(B[n, m] * B[m, n]) for n, m in pairs)


def by_waves(flow: Flow, steps: Steps) -> dict[Place, Expr] | None:
    """A 2 by 2 matrix that may oscillate: a loop, with cos and sin for complex nodes."""
    B, let = flow.spectrum.source.for_doubles(), steps.let
    if flow.spectrum.size != 2 or flow.spectrum.triangular or not may_oscillate(B[0, 1] * B[1, 0]):
        return None
    time = let(steps.convert(flow.time))
    p, b, c, q = (let(time * steps.convert(B.get((n, m), S.Zero))) for n in (0, 1) for m in (0, 1))
    half, bc = let((p - q) / 2), let(b * c)
    width, square = let(absolute(half)), let(half**2 + bc)
    root = let(sqrt(absolute(square)))
    # If the eigenvalues are complex, both nodes are their real part.
    push = let(Before(square, 0, -width, bc / (root + width + _TINY)))
    angle = let(Before(square, 0, root, 0) + _TINY)
    low, high = let(-Larger(-p, -q) - push, "x"), let(Larger(p, q) + push, "x")
    gap = let(Before(square, 0, 0, -2 * root) - _TINY, "g")
    slow, fast = let(exp(high), "e"), let(exp(low), "e")
    wave = let(fast * cos(angle), "d")
    both = let(slow * let(Expm1(gap) / gap) * let(sin(angle) / angle), "d")
    # The rounding of `square` moves the phase, which costs digits near the zeros of a wave.
    phase = let(1 + (half**2 + absolute(bc) + width * absolute(p + q)) / (1 + root))
    crest = let(slow / (1 + root))
    steps.expect((phase * crest, 3000 * absolute(both)))
    cells = {(0, 1): b * both, (1, 0): c * both}
    for n, (node, x) in enumerate(((low, half), (high, -half))):
        factor = let(push + let(width + x), "w")
        cells[n, n] = let(wave + factor * both, "p")
        steps.expect((phase * (fast + absolute(factor) * crest), 3000 * absolute(cells[n, n])))
        steps.exponent(node)
    return cells


def _slope(steps: Steps, gap: Expr, first: Expr, second: Expr) -> Expr:
    """exp[x, x + gap], from the two exponentials."""
    if gap.is_zero:  # two numbers that are one double
        return first
    if steps.branches:  # expm1 is slow, and only a middling gap needs it
        gap = steps.let(gap, "g")
        near = Before(absolute(gap), Float(1e-5), 1 + gap / 2 + gap**2 / 6, Expm1(gap) / gap)
        return Before(absolute(gap), 1, first * near, (second - first) / gap)
    if S.One in (first, second):  # a node is 0
        gap = steps.let((gap if first == 1 else -gap) + _ODD, "g")
        return Expm1(gap) / gap
    gap = steps.let(-absolute(gap) - _TINY, "g")
    # The quotient has its own step, since a product with the tiny gap would underflow.
    return Larger(first, second) * steps.let(Expm1(gap) / gap)


def _in_range(nodes: list[Expr], order: int) -> list[Test]:
    """No node is faint, and no product of gaps is so large that it makes a difference faint."""
    nodes = [x for x in nodes if x != 0]
    middle, radius = S(FAINT_FROM + FAINT_TO) / 2, S(FAINT_TO - FAINT_FROM) / 2
    tests = [(radius, absolute(x - middle)) for x in nodes]
    return [*tests, (-Add(*nodes), Float(10.0 ** (100 // order)))] if nodes else []


class _Paths:
    def __init__(self, flow: Flow, steps: Steps) -> None:
        self._steps, self._spectrum, self._time = steps, flow.spectrum, flow.time
        self._B = flow.spectrum.source.for_doubles()
        self.nodes: list[Expr] = []
        self.tests: list[Test] = []
        self.newton = False
        self._resolvents: dict[tuple[int, ...], dict[Place, Terms]] = {}
        self._differences: dict[Nodes, tuple[Expr, Expr]] = {}

    def _scaled(self, x: Expr, letter: str) -> Expr:
        steps = self._steps
        return steps.let(steps.let(steps.convert(self._time)) * steps.convert(x), letter)

    def _node(self, x: Expr) -> int:
        if x not in self.nodes:
            self.nodes.append(x)
        return self.nodes.index(x)

    def terms(self, places: Sequence[Place]) -> dict[Place, Terms]:
        spectrum = self._spectrum
        found: dict[Place, Terms] = {}
        for m in sorted({m for _, m in places}, key=spectrum.position.__getitem__):
            rows = [n for n, column in places if column == m]
            between = {k for n in rows for k in spectrum.between(n, m)}
            column: dict[int, Terms] = {}
            for block in (x for x in spectrum.blocks if x[0] in between):
                column |= self._through(block, m, column)
            found |= {(n, m): column.get(n, {}) for n in rows}
            if sum(len(x) for x in found.values()) > _MOST_TERMS:
                raise _Unsuited
        return found

    def _through(self, block: list[int], m: int, column: dict[int, Terms]) -> dict[int, Terms]:
        """The paths from m to this block's states, from those to the earlier blocks."""
        steps, found = self._steps, {}
        arriving = {k: [((), S.One)] if k == m else self._arriving(k, column) for k in block}
        for n in block:
            like: dict[Nodes, list[Expr]] = {}
            for k in block:
                for own, y in self._resolvent(block)[n, k].items():
                    for nodes, x in arriving[k]:
                        like.setdefault(tuple(sorted(nodes + own)), []).append(x * y)
            if len(like) > _MOST_TERMS or any(len(nodes) > _MOST_NODES for nodes in like):
                raise _Unsuited
            found[n] = {key: steps.let(steps.summed(Add(*xs)), "w") for key, xs in like.items()}
        return found

    def _arriving(self, k: int, column: dict[int, Terms]) -> list[tuple[Nodes, Expr]]:
        edges = ((self._scaled(self._B[k, j], "w"), column[j]) for j in column if (k, j) in self._B)
        return [(nodes, rate * x) for rate, terms in edges for nodes, x in terms.items()]

    def _resolvent(self, block: list[int]) -> dict[Place, Terms]:
        if (key := tuple(block)) not in self._resolvents:
            if len(block) == 1:
                x = self._scaled(self._B.get((key[0], key[0]), S.Zero), "x")
                self._resolvents[key] = {(key[0], key[0]): {(self._node(x),): S.One}}
            elif forms := newton_forms(self._spectrum, block):
                self._resolvents[key] = {place: self._newton(x) for place, x in forms.items()}
                self.newton = True
            elif len(block) == 2:
                self._resolvents[key] = self._loop(*block)
            else:
                raise _Unsuited
        return self._resolvents[key]

    def _newton(self, form: Form) -> Terms:
        steps, nodes = self._steps, [self._node(self._scaled(x, "x")) for x, _ in form]
        time = steps.let(steps.convert(self._time))
        return {
            tuple(sorted(nodes[: k + 1])): steps.let(time**k * self._product(factor), "w")
            for k, (_, factor) in enumerate(form)
            if factor != 0
        }

    def _product(self, x: Expr) -> Expr:
        """Each sum in it gets a name, since the entries of a loop share them."""
        steps, powers = self._steps, (y.as_base_exp() for y in Mul.make_args(x))
        return Mul(*(steps.let(steps.convert(base)) ** n for base, n in powers))

    def _loop(self, i: int, j: int) -> dict[Place, Terms]:
        steps, let = self._steps, self._steps.let
        P, B, C, Q = (self._B.get(x, S.Zero) for x in ((i, i), (i, j), (j, i), (j, j)))
        if not all(map(is_small, (P, B, C, Q))):
            raise _Unsuited
        b, c = self._scaled(B, "w"), self._scaled(C, "w")
        if ((P - Q) ** 2 + 4 * B * C).expand() == 0:  # critically damped
            low = high = self._scaled((P + Q) / 2, "x")
            first = self._scaled((P - Q) / 2, "w")
            second = -first
        elif may_oscillate(B * C):
            raise _Unsuited  # it would fail the test below at each point
        else:
            p, q, bc = self._scaled(P, "c"), self._scaled(Q, "c"), let(b * c)
            half = let((p - q) / 2)
            width = let(absolute(half))
            root = let(sqrt(absolute(half**2 + bc)))
            if (B * C).is_nonnegative:  # an overflow alone is not worth the code for squaring
                steps.expect((root, Float(1e150)))
            else:
                self.tests += [(S.Zero, bc), (root, Float(1e150))]
            # Each eigenvalue lies this far outside the two diagonal entries.
            push, top = let(bc / (root + width + _TINY)), let(Larger(p, q))
            low = let(-Larger(-p, -q) - push, "x")
            # top + push cancels in a stiff loop. The determinant, multiplied out, seldom does.
            products = [steps.convert(x) for x in Add.make_args((P * Q - B * C).expand())]
            time = let(steps.convert(self._time))
            high = let(Before(top, 0, time**2 * Add(*products) / (low - _TINY), top + push), "x")
            size = Add(*(absolute(x) for x in products))
            steps.expect((time**2 * size, 1000 * (1 + absolute(low))))
            first, second = (let(push + let(width + x), "w") for x in (half, -half))
        one = (self._node(low),)
        both = tuple(sorted((*one, self._node(high))))
        return {
            (i, i): {one: S.One, both: first},
            (j, j): {one: S.One, both: second},
            (i, j): {both: b},
            (j, i): {both: c},
        }

    def difference(self, nodes: Nodes) -> tuple[Expr, Expr]:
        """exp[nodes], and the size of the terms that it is left of."""
        if nodes not in self._differences:
            self._differences[nodes] = self._difference(nodes)
        return self._differences[nodes]

    def _difference(self, nodes: Nodes) -> tuple[Expr, Expr]:
        steps, xs = self._steps, tuple(self.nodes[i] for i in nodes)
        first = steps.let(exp(xs[0]), "e")
        if nodes[0] == nodes[-1]:
            return (first / factorial(len(nodes) - 1),) * 2
        (upper, above), (lower, below) = self.difference(nodes[1:]), self.difference(nodes[:-1])
        if len(nodes) == 2:
            return (steps.let(_slope(steps, xs[1] - xs[0], lower, upper), "d"),) * 2
        name, size = steps.fresh("d"), steps.fresh("s")
        steps.steps.append(Difference(name, size, upper - lower, above + below, xs, first))
        return name, size
