"""f(B): a spectrum and a scalar function, from which entries are computed on demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import acb, fmpq
from sympy import Basic, Expr, ImmutableMatrix, S

from ..fields.balls import LOCK, Evaluator
from ..fields.exact import Element, Symbolic, tidy
from ..progress import track
from ..recursions.theta import Coefficient
from .analysis import analyse
from .assembly import Arranged, Assembler, Term, factor_out, scaled, times
from .conditions import distinct, gap_conditions
from .scalar import Scalar, Value, is_undefined
from .spectrum import Spectrum

Place = tuple[int, int]


class Formula:
    def __init__(self, spectrum: Spectrum, f: Scalar) -> None:
        self.spectrum, self.f = spectrum, f
        self.shape = spectrum.size, spectrum.size
        self._values: dict[tuple[int, int], Value] = {}
        self._entries: dict[Place, Expr] = {}
        self.simplified: dict[Place, Expr] = {}  # entries that a caller knows a better form of
        self._shapes: set[object] = set()
        self._plain = True  # no value so far is zero, or a rational multiple of another
        for kind in range(len(spectrum.eigenvalues)):
            self.value(kind, 0)  # if f is undefined on the spectrum, say so at once
        if not spectrum.simple and not f.entire:
            self._check_derivatives()

    def _check_derivatives(self) -> None:
        """f(B) must exist as a whole, even if only a harmless entry is asked for."""
        spectrum = self.spectrum
        repeated = set(filter(spectrum.is_repeated, range(spectrum.size)))
        for n, m in spectrum.places():
            if not spectrum.triangular or (n in repeated and spectrum.kind[n] == spectrum.kind[m]):
                for kind, order, _ in spectrum.coefficients(n, m):
                    self.value(kind, order)

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        return self.spectrum.source.symbols | self.f.symbols

    def value(self, kind: int, order: int) -> Value:
        if (kind, order) not in self._values:
            value = self.f.derivative(self.spectrum.eigenvalues[kind].expr, order)
            self._values[kind, order] = value
            constant, shape = value.split()
            self._plain &= constant is not S.Zero and shape not in self._shapes
            self._shapes.add(shape)
        return self._values[kind, order]

    def places(self) -> list[Place]:
        """The entries that can be nonzero."""
        return list(self.spectrum.places())

    def coefficients(self, n: int, m: int) -> list[Coefficient]:
        return self.spectrum.coefficients(n, m)

    def _visible(self, n: int, m: int) -> list[Coefficient]:
        """The coefficients, without those whose value of f is 0, and with like values joined."""
        terms = self.coefficients(n, m)
        if not self.spectrum.simple:
            for kind, order, _ in terms:
                self.value(kind, order)
        if self._plain:
            return terms
        field = self.spectrum.field
        like: dict[object, tuple[int, int, Expr, list[Element]]] = {}
        for kind, order, x in terms:
            constant, shape = self._values[kind, order].split()
            if constant is not S.Zero:
                *_, first, summands = like.setdefault(shape, (kind, order, constant, []))
                summands.append(x * field.convert(constant / first))
        return [(i, j, total) for i, j, _, xs in like.values() if (total := field.sum(xs))]

    @cached_property
    def _flat(self) -> bool:
        """For an undefined f, the coefficient of each f(b_kk) is the point, so none is split."""
        return is_undefined(self.f)

    @cached_property
    def collapses(self) -> bool:
        return self.f.collapses

    def entries(self, places: Sequence[Place]) -> list[Expr]:
        with LOCK:
            missing = [place for place in places if place not in self._entries]
            if len(missing) > self.shape[0]:
                self.spectrum.complete()
            assembler = Assembler(self.spectrum, self.value, self._flat)
            built = assembler.entries(self._visible(*place) for place in track(missing, "entries"))
            self._entries.update(
                zip(missing, map(tidy, built) if self.collapses else built, strict=True)
            )
            return [self.simplified.get(place, self._entries[place]) for place in places]

    def matrix(self) -> ImmutableMatrix:
        rows, columns = self.shape
        flat = [S.Zero] * (rows * columns)
        places = self.places()
        for (n, m), entry in zip(places, self.entries(places), strict=True):
            flat[n * columns + m] = entry
        return ImmutableMatrix(rows, columns, flat, copy=False)

    def arranged(self, n: int, m: int) -> Arranged:
        """The entry for a reader: its terms in order, and their common factors in front."""
        spectrum = self.spectrum
        if self.collapses or (n, m) in self.simplified:
            entry = self.entries([(n, m)])[0]
            return Arranged(S.One, [Term(entry, S.One)] if entry != 0 else [])
        front, terms = factor_out(spectrum, self._visible(n, m))
        if not terms:
            return Arranged(S.One, [])
        convert, eigenvalues = spectrum.field.to_sympy, spectrum.eigenvalues
        return Arranged(
            scaled(spectrum, front, terms[0][0]),
            [
                Term(convert(x, eigenvalues[i].direction), times(S.One, self.value(i, j)))
                for i, j, x in terms
            ],
        )

    @property
    def holds_back(self) -> bool:
        """Is some value of f too large to be computed exactly?"""
        return any(value.held is not S.One for value in self._values.values())

    def ball(self, n: int, m: int, evaluate: Evaluator) -> acb:
        if (n, m) in self.simplified:
            return evaluate(self.simplified[n, m])
        total, convert = acb(0), self.spectrum.field.to_sympy
        for kind, order, x in self._visible(n, m):
            value = self.value(kind, order)
            coefficient = x if isinstance(x, fmpq) else evaluate(convert(x))
            total += evaluate(value.expr) * evaluate(value.held) * coefficient
        return total

    def terms(self, n: int, m: int) -> list[tuple[Expr, Expr, int]]:
        convert, eigenvalues = self.spectrum.field.to_sympy, self.spectrum.eigenvalues
        return [
            (convert(x, eigenvalues[i].direction), eigenvalues[i].expr, j)
            for i, j, x in self.coefficients(n, m)
        ]

    def conditions(self, places: Sequence[Place] | None = None) -> tuple[Basic, ...]:
        """Where these entries hold, or all of them: the gaps first, then what f itself needs."""
        spectrum = self.spectrum
        with LOCK:
            if self.collapses or not isinstance(spectrum.field, Symbolic):
                poles = set()  # in a rational function of B, the gaps cancel
            elif places is None and self._plain and not self.simplified:
                poles = spectrum.poles()
            else:
                terms = (
                    self._visible(*p) for p in places or self.places() if p not in self.simplified
                )
                poles = set().union(*(x.poles for entry in terms for *_, x in entry))
            return distinct([*gap_conditions(spectrum, poles), *self.function_conditions()])

    def function_conditions(self) -> list[Basic]:
        return [c for _, value in sorted(self._values.items()) for c in value.conditions]

    def subs(self, values: Mapping[Expr, Expr]) -> Formula:
        """The formula for the substituted matrix, which is right even where a gap closes."""
        source = self.spectrum.source
        touched = not source.symbols.isdisjoint(values)
        return Formula(
            analyse(source.subs(values)) if touched else self.spectrum, self.f.subs(values)
        )
