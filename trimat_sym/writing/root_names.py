"""Roots are named once, under the formula, as textbooks do with α, β and γ."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from sympy import Basic, Expr, Function, Mul, Ne, Symbol, count_ops

from ..fields.atoms import Factored
from ..fields.polynomials import Z
from ..formula.result import Result
from ..formula.terms import Arranged
from ..spectrum.conditions import distinct, gap_conditions, nonzero
from ..spectrum.root_sets import RootSet
from .arranging import NamedRoots
from .document import Block, Equations, prose
from .nodes import Call, Node, Number, Power, Product, Signed, Sum, total
from .notation import Notation

_LETTERS = "alpha beta gamma delta mu nu rho sigma kappa xi chi psi".split()
_LONG_CONDITION = 8  # operations


class RootNames:
    def __init__(self, result: Result, notation: Notation) -> None:
        self._result, self._notation = result, notation
        self._sets = {terms.roots.polynomial: terms for terms in result.roots()}
        self._names: dict[Expr, list[Expr]] = {}
        self._polynomials: dict[Expr, Expr] = {}  # q(s), for a degree of 3 or more
        self._used: set[Expr] = set()
        self._variable = Symbol(notation.fresh("szr")) if self._sets else Z
        for key, terms in self._sets.items():
            roots = terms.roots
            if roots.degree == 2 and (roots.numeric or terms.is_real_form()):
                continue
            if roots.degree > 3:
                stem = notation.fresh(["lambda", *_LETTERS])
                self._names[key] = [Symbol(f"{stem}_{i + 1}") for i in range(roots.degree)]
            else:
                self._names[key] = [Symbol(notation.fresh(_LETTERS)) for _ in range(roots.degree)]
            short = {}
            if roots.degree > 2:
                self._polynomials[key] = Function(notation.fresh("qpr"))(self._variable)
                short = _short_slope(roots, self._polynomials[key].diff(self._variable))
            named = NamedRoots(self._variable, self._names[key], short)
            notation.arranger.root_names[roots.polynomial] = named
        self._pairs = {key: names for key, names in self._names.items() if len(names) == 2}

    def arranged(self, n: int, m: int) -> Arranged:
        for terms in self._result.roots((n, m)) if self._names else ():
            if (q := terms.roots.polynomial) in self._pairs or (q in self._names and terms.summed):
                self._used.add(q)
        return self._result.arranged(n, m, self._pairs)

    def shortened(self, conditions: Sequence[Basic]) -> Sequence[Basic]:
        """A discriminant or a resultant can fill a page, so say what it means for the roots."""
        meaning: dict[Basic, list[Basic]] = {}
        for key in filter(self._used.__contains__, self._sets):
            roots, names = self._sets[key].roots, self._names[key]
            for pole, norm in roots.norms.items():
                if pole in roots.slope.powers and len(_z_atoms(roots)) == 1:
                    said = [Ne(*pair, evaluate=False) for pair in combinations(names, 2)]
                else:
                    at_roots = (roots.field.base(pole).xreplace({Z: name}) for name in names)
                    said = [condition for x in at_roots for condition in nonzero(x)]
                for condition in gap_conditions(self._sets[key].spectrum, norm):
                    if count_ops(condition) > _LONG_CONDITION:
                        meaning.setdefault(condition, said)
        return distinct(x for c in conditions for x in meaning.get(c, [c]))

    def definitions(self) -> list[Block]:
        blocks: list[Block] = []
        node = self._notation.node
        for key in filter(self._used.__contains__, self._sets):
            names, roots = (
                list(map(node, self._names[key])),
                self._sets[key].roots,
            )
            lead = "and" if blocks else "where"
            if key in self._pairs:
                rows = [(name, self._root(roots, bool(i))) for i, name in enumerate(names)]
                blocks += [prose(lead, essential=True), Equations(list(rows))]
            else:
                coefficients = list(map(roots.field.to_sympy, roots.q))
                q = self._notation.arranger.polynomial(coefficients, self._variable)
                listed = [part for name in names for part in (", ", name)][1:]
                blocks += [
                    prose(f"{lead} ", *listed, " are the roots of", essential=True),
                    Equations([(node(self._polynomials[key]), q)]),
                ]
        return blocks

    def _root(self, roots: RootSet, minus: bool) -> Node:
        arranger, convert, (c, b, _) = self._notation.arranger, roots.field.to_sympy, roots.q
        mean, scale, radicand = roots.pair
        if mean and not (scale.powers or roots.oscillates):
            # The school formula, with the discriminant unexpanded where that is shorter.
            negative, sum_of_roots = arranger.signed(convert(-b))
            four = roots.field.number(4)
            discriminant = arranger.node(convert(radicand * four))
            if b.size + c.size < radicand.size:
                square = Signed(False, Power(sum_of_roots, Number("2")))
                discriminant = total([square, arranger.signed(convert(-c * four))])
            root = Signed(minus, Call("sqrt", (discriminant,)))
            first = [Signed(negative, sum_of_roots)]
            if isinstance(sum_of_roots, Sum) and not negative:
                first = list(sum_of_roots.terms)
            return Product((total([*first, root]),), (Number("2"),))
        negative, half_gap = arranger.product(Mul.make_args(roots.half_gap))
        middle = [arranger.signed(convert(mean))] if mean else []
        return total([*middle, Signed(negative ^ minus, half_gap)])


def _z_atoms(roots: RootSet) -> dict[object, int]:
    return {a: e for a, e in roots.slope.powers.items() if roots.polynomials.holds_z(a)}


def _short_slope(roots: RootSet, name: Expr) -> dict[Expr, Expr]:
    """q'(s) for the polynomial that stands for it in the coefficients, unless it factors."""
    atoms = _z_atoms(roots)
    if list(atoms.values()) != [1] or roots.numeric:
        return {}
    polynomial = Factored(roots.field.one.constant, atoms)
    return {roots.field.to_sympy(polynomial): name * roots.field.to_sympy(polynomial / roots.slope)}
