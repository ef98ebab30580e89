"""The spectrum of a matrix with cycles, through its block triangular form."""

from __future__ import annotations

from functools import cache, cached_property
from math import comb

from sympy import Expr

from ..fields.atoms import Atom, Factored, Polynomial
from ..fields.exact import Symbolic
from ..fields.polynomials import Coefficients, Extension, Polynomials, Z
from ..progress import track
from ..recursions.ordering import Rows, transpose
from ..recursions.resolvent import PrincipalPart, Series, adjugate, combine, reciprocal
from ..recursions.theta import Coefficient
from ..source import Source
from .factors import distinct_factors
from .root_sets import RootSet
from .spectrum import Eigenvalue, Spectrum


class BlockSpectrum(Spectrum):
    """A factor of degree 2 or more is one `Eigenvalue`, whose coefficients are functions of Z."""

    field: Symbolic

    def __init__(
        self, source: Source, field: Symbolic, rows: Rows, blocks: list[list[int]]
    ) -> None:
        super().__init__(source, field, rows, blocks)
        self.polynomials, self._columns = Polynomials(field), transpose(rows)
        self._home = {n: (i, j) for i, block in enumerate(blocks) for j, n in enumerate(block)}
        inner = (
            [{j: rows[n][m] for j, m in enumerate(block) if m in rows[n]} for n in block]
            for block in track(blocks, "blocks")
        )
        characteristic, self._adjugates = zip(*(adjugate(field, x) for x in inner), strict=True)
        in_order = sorted(range(len(blocks)), key=lambda i: blocks[i][0])
        self._factors, counts = distinct_factors(
            self.polynomials, [characteristic[i] for i in in_order], self.doubts
        )
        self._counts = dict(zip(in_order, counts, strict=True))
        self.root_sets = {
            i: RootSet(self.polynomials, q, source)
            for i, q in enumerate(self._factors)
            if len(q) > 2
        }
        self.kind, self._which = [0] * self.size, [0] * self.size
        spellings: dict[int, set[Expr]] = {}
        for i, block in enumerate(blocks):
            roots = [
                (k, j)
                for k, e in self._counts[i].items()
                for j in range(len(self._factors[k]) - 1)
                for _ in range(e)
            ]
            for n, (kind, j) in zip(block, roots, strict=True):
                self.kind[n], self._which[n] = kind, j
            if len(block) == 1:
                spellings.setdefault(roots[0][0], set()).add(source[block[0], block[0]])
        self.eigenvalues = [
            Eigenvalue(Z, {})
            if len(q) > 2
            else self.eigenvalue(
                field.zero if field.is_zero(q[0]) else -q[0],
                spellings.get(i) or {field.to_sympy(-q[0])},
            )
            for i, q in enumerate(self._factors)
        ]
        self._parts: dict[int, PrincipalPart] = {}
        self._known: dict[tuple[int, int], list[Coefficient]] = {}

    def coefficients(self, n: int, m: int) -> list[Coefficient]:
        if (n, m) not in self._known:
            between = set(self.between(n, m))
            self._known[n, m] = [
                (kind, order, x)
                for kind in sorted({self.kind[l] for l in between})
                for order, x in self._part(kind).coefficients(n, m, between.__contains__)
            ]
        return self._known[n, m]

    @cached_property
    def _diagonal(self) -> tuple[Expr, ...]:
        return tuple(
            self.root_sets[kind].roots[j] if kind in self.root_sets else self.eigenvalues[kind].expr
            for kind, j in zip(self.kind, self._which, strict=True)
        )

    def diagonal(self) -> tuple[Expr, ...]:
        return self._diagonal

    def is_repeated(self, k: int) -> bool:
        return sum(count[self.kind[k]] for count in self._counts.values()) > 1

    def projection(self, n: int, k: int, m: int) -> Expr:
        if self.kind[k] not in self.root_sets:
            return super().projection(n, k, m)
        found = (x for i, order, x in self.coefficients(n, m) if (i, order) == (self.kind[k], 0))
        return self.root_sets[self.kind[k]].at_root(next(found, self.field.zero), self._which[k])

    def poles_at(self, n: int, m: int) -> set[Polynomial]:
        roots = self.root_sets
        return set().union(
            *(roots[i].poles(x) if i in roots else x.poles for i, _, x in self.coefficients(n, m))
        )

    def defective_places(self) -> list[tuple[int, int]]:
        repeated = {n: set(self._counts[self._home[n][0]]) for n in range(self.size)}
        kinds = {self.kind[n] for n in range(self.size) if self.is_repeated(n)}
        return [(n, m) for n, m in self.places() if repeated[n] & repeated[m] & kinds]

    def summands(self, kind: int, terms: list[Factored]) -> list[Factored]:
        total = Extension(self.polynomials, self._factors[kind]).sum(terms)
        if kind in self.root_sets and total.size > sum(term.size for term in terms):
            return terms
        return [total] if total else []

    def is_bound(self, atom: Atom) -> bool:
        return self.polynomials.holds_z(atom)

    def _part(self, kind: int) -> PrincipalPart:
        if kind not in self._parts:
            self._parts[kind] = self._expand_at(kind)
        return self._parts[kind]

    def _expand_at(self, kind: int) -> PrincipalPart:
        ring = Extension(self.polynomials, self._factors[kind])
        singular = [i for i in range(len(self.blocks)) if kind in self._counts[i]]
        length = sum(self._counts[i][kind] for i in singular)

        def taylor(p: Coefficients, first: int = 0) -> Series:
            orders = range(first, min(len(p), first + length))
            shifted = {
                j: [c * ring.number(comb(i, j)) for i, c in enumerate(p)][j:] for j in orders
            }
            return {j: value for j, q in shifted.items() if (value := ring.value(q))}

        @cache
        def inverse_factor(other: int) -> Series:
            own = other == kind
            series = taylor(self._factors[other], int(own))
            lead = series[int(own)]
            return reciprocal(
                ring, series, ring.one / lead if own else ring.reciprocal(lead), length
            )

        @cache
        def inverse_determinant(i: int) -> Series:
            series: Series = {0: ring.one}
            for other in self._counts[i].elements():
                series = combine(ring, [(series, inverse_factor(other))], length)
            return series

        @cache
        def green(n: int, m: int) -> Series:
            (i, row), (_, column) = self._home[n], self._home[m]
            numerator = taylor(self._adjugates[i][row][column])
            return combine(ring, [(numerator, inverse_determinant(i))], length)

        return PrincipalPart(ring, self.rows, self._columns, self.blocks, singular, green, length)
