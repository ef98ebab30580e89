"""Three or more roots are named under the formula, as textbooks do with α, β and γ."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from sympy import Basic, Expr, Function, Ne, Symbol, count_ops

from ..fields.atoms import Factored
from ..fields.polynomials import Z
from ..formula.result import Place, Result
from ..formula.root_terms import RootTerms
from ..shortening.normal_modes import has_normal_modes
from ..shortening.search import ROOT_LETTERS
from ..spectrum.conditions import distinct, gap_conditions, nonzero
from ..spectrum.root_sets import RootSet
from .arranging import NamedRoots
from .document import Block, Equations, prose
from .notation import Notation

_LONG_CONDITION = 8  # operations

Named = tuple[RootTerms, Sequence[Expr]]  # a set of roots, and what stands for each


class RootNames:
    def __init__(self, result: Result, notation: Notation, places: Sequence[Place]) -> None:
        self._notation = notation
        possible = [x for x in result.roots() if x.roots.degree > 2 and x.summed]
        possible = [x for x in possible if not has_normal_modes(result, x)]
        used = {id(x) for place in places for x in result.roots(place)} if possible else ()
        self._variable = Symbol(notation.fresh("szr")) if possible else Z
        self.named: list[Named] = []
        self._polynomials: list[Expr] = []  # q(s)
        for terms in (x for x in possible if id(x) in used):
            roots = terms.roots
            if roots.degree > 3:
                stem = notation.fresh(["lambda", *ROOT_LETTERS])
                names = [Symbol(f"{stem}_{i + 1}") for i in range(roots.degree)]
            else:
                names = [Symbol(notation.fresh(ROOT_LETTERS)) for _ in range(roots.degree)]
            q = Function(notation.fresh("qpr"))(self._variable)
            short = _short_slope(roots, q.diff(self._variable))
            notation.arranger.root_names[roots.polynomial] = NamedRoots(
                self._variable, names, short
            )
            self.named.append((terms, names))
            self._polynomials.append(q)

    def definitions(self, lead: str) -> list[Block]:
        blocks: list[Block] = []
        node = self._notation.node
        for (terms, names), head in zip(self.named, self._polynomials, strict=True):
            coefficients = list(map(terms.roots.field.to_sympy, terms.roots.q))
            q = self._notation.arranger.polynomial(coefficients, self._variable)
            listed = [part for name in names for part in (", ", node(name))][1:]
            blocks += [
                prose(
                    f"{'and' if blocks else lead} ", *listed, " are the roots of", essential=True
                ),
                Equations([(node(head), q)]),
            ]
        return blocks


def in_roots(conditions: Sequence[Basic], named: Sequence[Named]) -> Sequence[Basic]:
    """A discriminant or a resultant can fill a page, so say what it means for the roots."""
    meaning: dict[Basic, list[Basic]] = {}
    for terms, names in named:
        roots = terms.roots
        for pole, norm in roots.norms.items():
            if pole in roots.slope.powers and len(_z_atoms(roots)) == 1:
                symbols = [x.as_coeff_Mul()[1] for x in names]
                said = [Ne(*pair, evaluate=False) for pair in combinations(symbols, 2)]
            else:
                at_roots = (roots.field.base(pole).xreplace({Z: name}) for name in names)
                said = [condition for x in at_roots for condition in nonzero(x)]
            for condition in gap_conditions(terms.spectrum, norm):
                if count_ops(condition) > _LONG_CONDITION:
                    meaning.setdefault(condition, said)
    return distinct(x for c in conditions for x in meaning.get(c, [c]))


def _z_atoms(roots: RootSet) -> dict[object, int]:
    return {a: e for a, e in roots.slope.powers.items() if roots.polynomials.holds_z(a)}


def _short_slope(roots: RootSet, name: Expr) -> dict[Expr, Expr]:
    """q'(s) for the polynomial that stands for it in the coefficients, unless it factors."""
    atoms = _z_atoms(roots)
    if list(atoms.values()) != [1] or roots.numeric:
        return {}
    polynomial = Factored(roots.field.one.constant, atoms)
    return {roots.field.to_sympy(polynomial): name * roots.field.to_sympy(polynomial / roots.slope)}
