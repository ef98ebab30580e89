"""The eigenvalues of a table of numbers as balls, and its logarithms and projectors from them.

An exact entry of the logarithm is a sum over the roots of a polynomial, and is slow to build and to
evaluate. A verdict needs only signs. So f(P) is taken here as Newton's polynomial in P that agrees
with f on the spectrum, in ball arithmetic. Multiplicities are exact: they come from the spectrum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from ...fields.polynomials import Z
from ...fields.roots import coefficients_of
from ...spectrum.spectrum import Spectrum
from ...support import limits
from ...support.errors import UndecidedError
from ...symbolic.balls import Evaluator, precision


class Mode(NamedTuple):
    """One eigenvalue. If it is real, its imaginary part is exactly 0."""

    value: acb
    eigen: int  # its place in the spectrum, which all roots of a factor share
    root: int  # which root of that factor


class Modes:
    """At `bits`, the balls are disjoint, and none meets 0 or the real axis unless it lies there."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        for self.bits in precisions(128 + 8 * spectrum.size):
            with precision(self.bits):
                if found := _isolated(spectrum):
                    self.all = found
                    return
        raise UndecidedError("the eigenvalues of P cannot be told apart")

    def multiplicity(self, mode: Mode, states: list[int] | None = None) -> int:
        """In P, or in the block of these states."""
        eigen_of, roots = self.spectrum.eigen_of, self.spectrum.root_sets.get(mode.eigen)
        count = sum(eigen_of[n] == mode.eigen for n in states or self.spectrum.order)
        return count // (roots.degree if roots else 1)

    def refined(self) -> list[acb]:
        """The same eigenvalues in the same order, at the working precision if they can be."""
        finer = _isolated(self.spectrum)
        near = ([y.value for y in finer if y.value.overlaps(x.value)] for x in self.all)
        return [ys[0] if len(ys) == 1 else x.value for x, ys in zip(self.all, near, strict=True)]


def precisions(bits: int) -> Iterator[int]:
    """A ball that still holds 0 after these is most likely 0, and needs an exact argument."""
    return iter(sorted({min(bits << i, limits.PRECISION.value) for i in (0, 2, 4)}))


def _isolated(spectrum: Spectrum) -> list[Mode]:
    """Nothing, if the working precision is too low."""
    evaluate, found = Evaluator(), []
    for eigen, eigenvalue in enumerate(spectrum.eigenvalues):
        if roots := spectrum.root_sets.get(eigen):
            balls = evaluate.roots(coefficients_of(roots.polynomial))
            values = [evaluate.at(Z, z)(roots.eigenvalue) for z in balls]
        else:
            values = [evaluate(eigenvalue.expr)]
        found += [Mode(z, eigen, i) for i, z in enumerate(values)]
    for i, mode in enumerate(found):
        z = mode.value
        if not z.is_finite() or (z.contains(0) and not z.is_zero()):
            return []
        # P is real, so an eigenvalue whose mirror image meets no other one is real.
        if any(sum(w.overlaps(x.value) for x in found) != 1 for w in (z, z.conjugate())):
            return []
        if z.imag.contains(0):
            found[i] = mode._replace(value=acb(z.real))
    return found


class Interpolation:
    """Functions of P at the working precision, which must not change while this is in use."""

    def __init__(self, modes: Modes) -> None:
        self._P, self._values = modes.spectrum.source, modes.refined()
        self._nodes = [i for i, x in enumerate(modes.all) for _ in range(modes.multiplicity(x))]

    @cached_property
    def _products(self) -> list[acb_mat]:
        """Newton's basis: I, P − λ₀, (P − λ₀)(P − λ₁), and so on."""
        d, evaluate = self._P.size, Evaluator()
        P = acb_mat(d, d, [evaluate(self._P[n, m]) for n in range(d) for m in range(d)])
        products = [acb_mat(d, d, [int(n == m) for n in range(d) for m in range(d)])]
        for i in self._nodes[:-1]:
            products.append(products[-1] * (P - products[0] * self._values[i]))
        return products

    def _apply(self, taylor: Callable[[int, int], acb]) -> acb_mat:
        """f(P), from the Taylor coefficient of f at each mode, of each order."""
        nodes, z = self._nodes, self._values
        differences = [taylor(i, 0) for i in nodes]
        total = self._products[0] * differences[0]
        for order in range(1, len(nodes)):
            differences = [
                taylor(i, order) if i == j else (b - a) / (z[j] - z[i])
                for i, j, a, b in zip(
                    nodes, nodes[order:], differences, differences[1:], strict=False
                )
            ]
            total += self._products[order] * differences[0]
        return total

    @cached_property
    def logarithm(self) -> arb_mat:
        """The principal one. No eigenvalue may be 0 or negative."""
        z = self._values
        return self._apply(lambda i, j: -((-z[i]) ** -j) / j if j else z[i].log()).real

    def turn(self, mode: int) -> arb_mat:
        """What a logarithm gains if this mode goes one branch up, and its conjugate one down.

        With the mode's projector E, that is 2πi(E − Ē) = −4π Im E.
        """
        return self._apply(lambda i, order: acb(int(i == mode and not order))).imag * (
            -4 * arb.pi()
        )
