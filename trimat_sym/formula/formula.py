"""f(B), or f(B) times a vector: a spectrum and a scalar function, with entries on demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, fmpq
from sympy import Add, Basic, Dummy, Expr, ImmutableMatrix, Pow, S

from ..fields.atoms import Polynomial
from ..fields.exact import Element, Symbolic, tidy
from ..recursions.theta import Coefficient
from ..spectrum.analysis import analyse
from ..spectrum.conditions import distinct, gap_conditions, nonzero
from ..spectrum.source import Source
from ..spectrum.spectrum import Spectrum
from ..support.errors import DomainError
from ..support.progress import track
from ..symbolic import guards
from ..symbolic.balls import LOCK, Evaluator
from ..symbolic.constructors import allocating, sparse_matrix
from ..symbolic.singularities import is_entire
from .assembly import Assembler
from .root_terms import RootPart, RootTerms
from .scalar import Scalar, Value, X, is_undefined
from .terms import Arranged, Term, factor_out, scaled, times, with_held

Place = tuple[int, int]


@dataclass(frozen=True)
class Start:
    """A vector that f(B) is applied to, of which only the first `rows` results are wanted."""

    values: dict[int, Expr]
    rows: int


class Formula:
    def __init__(self, spectrum: Spectrum, f: Scalar, start: Start | None = None) -> None:
        self.spectrum, self.f, self.start = spectrum, f, start
        self.shape = (start.rows, 1) if start else (spectrum.size, spectrum.size)
        self.simplified: dict[Place, Expr] = {}  # entries that a caller knows a better form of
        self.root_terms = {
            eigen: RootTerms(roots, f) for eigen, roots in spectrum.root_sets.items()
        }
        self._values: dict[tuple[int, int], Value] = {}
        self._entries: dict[Place, Expr] = {}
        self._shapes: set[object] = set()
        self._plain = True  # no value so far is zero, or a rational multiple of another
        self._all_values = False  # is f known at every eigenvalue?
        # If f(B) does not exist, say so at once, even if only a harmless entry will be asked for.
        if not f.entire:
            self._require_all()
            for place in () if spectrum.simple else spectrum.defective_places():
                for eigen, order, _ in spectrum.coefficients(*place):
                    self._require(eigen, order)

    def _require_all(self) -> None:
        for eigen in range(len(self.spectrum.eigenvalues)):
            self._require(eigen, 0)
        self._all_values = True

    def _require(self, eigen: int, order: int) -> None:
        if eigen in self.root_terms:
            self.root_terms[eigen].require(order)
        else:
            self.value(eigen, order)

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        initial = (x.free_symbols for x in self.start.values.values()) if self.start else ()
        return self.spectrum.source.symbols.union(self.f.symbols, *initial)

    @cached_property
    def collapses(self) -> bool:
        return self.f.collapses

    @property
    def holds_back(self) -> bool:
        """Is some value of f too large to be computed exactly?"""
        return any(value.held is not S.One for value in self._values.values())

    def value(self, eigen: int, order: int) -> Value:
        if (eigen, order) not in self._values:
            value = self.f.derivative(self.spectrum.eigenvalues[eigen].expr, order)
            self._values[eigen, order] = value
            constant, shape = value.split()
            self._plain &= constant is not S.Zero and shape not in self._shapes
            self._shapes.add(shape)
        return self._values[eigen, order]

    def places(self) -> list[Place]:
        """The entries that can be nonzero."""
        return (
            [(n, 0) for n in range(self.shape[0])] if self.start else list(self.spectrum.places())
        )

    def coefficients(self, n: int, m: int) -> list[Coefficient]:
        spectrum, field = self.spectrum, self.spectrum.field
        if self.start is None:
            return spectrum.coefficients(n, m)
        like: dict[tuple[int, int], list[Element]] = {}
        for column, initial in self.start.values.items():
            for eigen, order, x in spectrum.coefficients(n, column):
                like.setdefault((eigen, order), []).append(x * field.convert(initial))
        return [(*key, x) for key in sorted(like) for x in spectrum.summands(key[0], like[key])]

    def _visible(self, n: int, m: int) -> list[Coefficient]:
        """The coefficients, without those whose value of f is 0, and with like values joined."""
        terms = self.coefficients(n, m)
        if not (self.spectrum.simple and self._all_values):
            for eigen, order, _ in terms:
                self._require(eigen, order)
        if self._plain:
            return terms
        field = self.spectrum.field
        like: dict[object, tuple[int, int, Expr, list[Element]]] = {}
        for i, (eigen, order, x) in enumerate(terms):
            rooted = eigen in self.root_terms
            constant, shape = (S.One, i) if rooted else self._values[eigen, order].split()
            if constant is not S.Zero:
                *_, first, summands = like.setdefault(shape, (eigen, order, constant, []))
                summands.append(x * field.convert(constant / first))
        return [(i, j, total) for i, j, _, xs in like.values() if (total := field.sum(xs))]

    def entries(self, places: Sequence[Place]) -> list[Expr]:
        with LOCK, allocating():
            missing = [place for place in places if place not in self._entries]
            if self.collapses and self.spectrum.branched:
                return self._over_free_field(places)
            if self.root_terms:
                built = [_multiplied(self._arrange(*place)) for place in track(missing, "entries")]
            else:
                if len(missing) > self.shape[0]:
                    self.spectrum.complete()
                    self._require_all()
                # For an undefined f, the coefficient of each f(b_kk) is the point: none is split.
                assembler = Assembler(self.spectrum, self.value, flat=is_undefined(self.f))
                built = assembler.entries(self._visible(*p) for p in track(missing, "entries"))
            self._entries.update(
                zip(missing, map(tidy, built) if self.collapses else built, strict=True)
            )
            return [self.simplified.get(place, self._entries[place]) for place in places]

    @cached_property
    def _masked(self) -> tuple[Formula, dict[Expr, Expr]]:
        """The same f of the matrix with a new symbol for each part such as sqrt(a) or abs(a)."""
        masks: dict[Expr, Expr] = {}

        def mask(x: Expr) -> Expr:
            if x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer):
                return x.func(*map(mask, x.args))
            return x if x.is_Symbol or not x.free_symbols else masks.setdefault(x, Dummy())

        source = self.spectrum.source
        free = Source(source.size, {p: mask(x) for p, x in source.entries.items()}, source.labels)
        formula = (
            applied(free, self.f, self.start) if self.start else Formula(analyse(free), self.f)
        )
        return formula, {dummy: x for x, dummy in masks.items()}

    def _over_free_field(self, places: Sequence[Place]) -> list[Expr]:
        """A rational f(B) is an identity in the entries of B, whatever relations they have.

        With the relations it would go wrong: (√(a²)² − a²)/(√(a²) − a) is not 0 for a > 0.
        """
        formula, meaning = self._masked
        return [entry.xreplace(meaning) for entry in formula.entries(places)]

    def cells(self, places: Sequence[Place]) -> dict[Place, Expr]:
        """The entries by their places."""
        return dict(zip(places, self.entries(places), strict=True))

    def matrix(self) -> ImmutableMatrix:
        return sparse_matrix(self.shape, self.cells(self.places()))

    def arranged(self, n: int, m: int, names: Mapping[int, list[Expr]]) -> Arranged:
        """The entry for a reader: its terms in order, and their common factors in front.

        `names` has symbols to stand for the two roots of some quadratic factors.
        """
        if self.collapses or (n, m) in self.simplified:
            entry = self.entries([(n, m)])[0]
            return Arranged(S.One, [Term(entry, S.One)] if entry != 0 else [])
        return self._arrange(n, m, names)

    def _pieces(self, n: int, m: int) -> list[tuple[int, int | RootPart, Element]]:
        """The visible coefficients; at a set of roots, a piece stands in place of the order."""
        pieces: list[tuple[int, int | RootPart, Element]] = []
        for eigen, order, x in self._visible(n, m):
            if eigen in self.root_terms:
                pieces += [
                    (eigen, p, p.coefficient) for p in self.root_terms[eigen].pieces(order, x)
                ]
            else:
                pieces.append((eigen, order, x))
        return pieces

    def _arrange(self, n: int, m: int, names: Mapping[int, list[Expr]] | None = None) -> Arranged:
        spectrum = self.spectrum
        front, pieces = factor_out(spectrum, self._pieces(n, m))
        groups: dict[int, list[Term]] = {}
        for eigen, how, x in pieces:
            if isinstance(how, RootPart):
                terms = how.terms(x, (names or {}).get(eigen))
            else:
                coefficient = spectrum.field.to_sympy(x, spectrum.eigenvalues[eigen].direction)
                terms = [Term(coefficient, times(S.One, self.value(eigen, how)))]
            groups.setdefault(eigen, []).extend(terms)
        for eigen in groups.keys() & self.root_terms.keys():
            groups[eigen] = self.root_terms[eigen].joined(groups[eigen])
        terms = [term for group in groups.values() for term in group if 0 not in term]
        return Arranged(scaled(spectrum, front, pieces[0][0]) if terms else S.One, terms)

    def ball(self, n: int, m: int, evaluate: Evaluator) -> acb:
        if self.root_terms or (n, m) in self.simplified:
            return evaluate(self.entries([(n, m)])[0])
        total, convert = acb(0), self.spectrum.field.to_sympy
        for eigen, order, x in self._visible(n, m):
            value = self.value(eigen, order)
            coefficient = x if isinstance(x, fmpq) else evaluate(convert(x))
            total += evaluate(value.expr) * evaluate(value.held) * coefficient
        return total

    def terms(self, n: int, m: int) -> list[tuple[Expr, Expr, int]]:
        spectrum, terms = self.spectrum, []
        for eigen, order, x in self.coefficients(n, m):
            if roots := spectrum.root_sets.get(eigen):
                terms += [(roots.at_root(x, i), root, order) for i, root in enumerate(roots.roots)]
            else:
                eigenvalue = spectrum.eigenvalues[eigen]
                terms.append(
                    (spectrum.field.to_sympy(x, eigenvalue.direction), eigenvalue.expr, order)
                )
        return terms

    def conditions(self, places: Sequence[Place] | None = None) -> tuple[Basic, ...]:
        """Where these entries hold, or all of them: the gaps first, then what f itself needs."""
        with LOCK:
            gaps = gap_conditions(self.spectrum, self._poles(places))
            return distinct([*gaps, *self._simplified_poles(places), *self.function_conditions()])

    def _poles(self, places: Sequence[Place] | None) -> set[Polynomial]:
        spectrum = self.spectrum
        if self.collapses or not isinstance(spectrum.field, Symbolic):
            return set()  # in a rational function of B, the gaps cancel
        if places is None and spectrum.simple and not (self.simplified or self.start):
            self._require_all()
            if self._plain or not self._is_continuous():
                return spectrum.poles()
        wanted = [p for p in places or self.places() if p not in self.simplified]
        pieces = (x for p in wanted for x in self._pieces(*p))
        poles = set().union(
            *(how.poles if isinstance(how, RootPart) else x.poles for _, how, x in pieces)
        )
        if not self._is_continuous():
            roots = spectrum.root_sets
            for eigen, _, x in (term for p in wanted for term in self.coefficients(*p)):
                poles |= roots[eigen].poles(x) if eigen in roots else x.poles
        if spectrum.branched:  # a gap may also have cancelled on the way to an entry
            starts = list(self.start.values) if self.start else []
            for n, m in {(row, j) for row, column in wanted for j in starts or [column]}:
                for l in spectrum.between(n, m):
                    poles |= spectrum.poles_at(n, l) | spectrum.poles_at(l, m)
        return poles

    def _is_continuous(self) -> bool:
        """May the gaps of terms that cancel be forgotten?

        A formula that is finite at a closed gap is right there if it is the limit of right ones.
        That needs a smooth f, and symbols that can move away from the gap. An integer cannot:
        sin(2πn)/n is 0 for each n but 0. Nor can a in the gap abs(a) − a.
        """
        discrete = any(x.is_rational or x.is_algebraic for x in self.symbols)
        return not (discrete or self.spectrum.branched) and is_entire(self.f.expr, X)

    def _simplified_poles(self, places: Sequence[Place] | None) -> list[Basic]:
        """What a caller's own form of an entry divides by, unless B or f does so already."""
        entries = [x for p, x in self.simplified.items() if places is None or p in places]
        given = [*self.spectrum.source.entries.values(), self.f.expr]

        def poles(expressions: list[Expr]) -> list[Basic]:
            quotients = (p for x in expressions for p in x.atoms(Pow) if p.exp.is_negative)
            return [c for p in sorted(quotients, key=str) for c in nonzero(p.base)]

        own = poles(given) if entries else []
        return [c for c in poles(entries) if c not in own]

    def function_conditions(self) -> list[Basic]:
        at_roots = (
            found for terms in self.root_terms.values() for found in terms.conditions.values()
        )
        groups = [*(value.conditions for _, value in sorted(self._values.items())), *at_roots]
        return [condition for group in groups for condition in group]

    def subs(self, values: Mapping[Expr, Expr]) -> Formula:
        """The formula for the substituted matrix, which is right even where a gap closes."""
        spectrum, start, f = self.spectrum, self.start, self.f.subs(values)
        if start:
            initial = {m: guards.substitute(x, values) for m, x in start.values.items()}
            if not all(map(guards.is_finite, initial.values())):
                raise DomainError("an initial value is undefined at these values")
            return applied(spectrum.source.subs(values), f, Start(initial, start.rows))
        if not spectrum.source.symbols.isdisjoint(values):
            spectrum = analyse(spectrum.source.subs(values))
        return Formula(spectrum, f)


def applied(source: Source, f: Scalar, start: Start) -> Formula:
    return Formula(analyse(source, also=list(start.values.values())), f, start)


def _multiplied(entry: Arranged) -> Expr:
    return entry.front * Add(*(with_held(term.coefficient, term.value) for term in entry.terms))
