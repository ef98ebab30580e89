"""What a generated function computes, in no particular language."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Float, Gt, I, Lt, Symbol

from ..fields.polynomials import Z
from ..fields.roots import RootSum, coefficients_of, roots_of
from ..formula.result import Flow, Place, Result
from ..numerics.digits import certain_value
from ..support.errors import InputError
from ..symbolic.known_functions import TABLE
from ..writing.arranging import natural_order
from ..writing.names import precedence
from .identifiers import Identifiers

_EXACT_INTEGER = 2**53


class Before(sympy.Function):
    """Before(a, b, x, y) is x if a < b, and else y."""


@dataclass(frozen=True)
class Plan:
    result: Result
    entry: Place | None  # if only this one is returned
    name: str
    arguments: dict[Expr, Expr]  # each of the user's symbols, with the one named as its identifier
    shared: list[tuple[Expr, Expr]]  # subexpressions, each defined before its use
    cells: dict[Place, Expr]  # of tB if there is a flow, and otherwise of the result
    flow: Flow | None  # if the code computes exp(tB), and reads the result out of that
    weights: dict[tuple[Place, Place], Expr]  # of each entry of exp(tB) in each of the result
    complex: bool
    branched: list[Expr]  # the logarithms, roots and the like, which real code needs to be real

    def sums(self) -> dict[Place, list[tuple[Place, Expr]]]:
        """For each entry that is returned, the entries of exp(tB) in it, with their weights."""
        found: dict[Place, list[tuple[Place, Expr]]] = {
            place: [] for place in ([self.entry] if self.entry else self.result.places())
        }
        for (place, source), weight in self.weights.items():
            found[place].append((source, weight))
        return found

    def index(self, place: Place) -> tuple[int, ...]:
        """A column is returned as a vector."""
        return place[:1] if self.result.caption.is_column else place


def plan(result: Result, entry: Place | None, reserved: Iterable[str]) -> Plan:
    caption, flow, first = result.caption, result.flow(), result.caption.times
    symbols = sorted(
        result.symbols, key=lambda x: (x not in first, natural_order(x.name), precedence(x))
    )
    name = caption.f.code_name if caption.f else "solution"
    identifiers = Identifiers([name, *reserved])
    safe = map(Symbol, identifiers.assign([x.name for x in symbols]))
    arguments = dict(zip(symbols, safe, strict=True))
    places, weights = [entry] if entry else result.places(), {}
    if flow is None:
        cells = result.cells(places)
    else:
        cells = {
            place: flow.time * x for place, x in sorted(flow.spectrum.source.for_doubles().items())
        }
    if flow and (readout := flow.readout):
        weights = {
            (place, (i, j)): readout.rows[n][i] * readout.columns[m][j]
            for place in places
            for n, m in [flow.picks[place] if flow.picks else place]
            for i, j in readout.sources(n, m)
            if flow.spectrum.reaches(i, j)
        }
    known = dict(arguments)
    expressions = [_in_doubles(x, known) for x in (*cells.values(), *weights.values())]
    pairs = (x.roots for x in result.roots() if not x.is_real_form())
    maybe_complex = flow is None and any(not x.numeric for x in pairs)
    shared, reduced = sympy.cse(expressions, map(Symbol, identifiers.temporaries()), order="none")
    shared, reduced = _without_trivia(shared, reduced, identifiers)
    return Plan(
        result,
        entry,
        name,
        arguments,
        shared,
        dict(zip(cells, reduced, strict=False)),
        flow,
        dict(zip(weights, reduced[len(cells) :], strict=True)),
        complex=maybe_complex or any(x.has(I) for x in expressions),
        branched=sorted(set().union(*map(_branched, expressions)), key=sympy.default_sort_key),
    )


def _branched(expr: Expr) -> set[Expr]:
    calls = expr.atoms(*(known.function for known in TABLE if known.real_where))
    powers = {x for x in expr.atoms(sympy.Pow) if not (x.exp.is_Integer or x.base.is_positive)}
    return {x for x in calls | powers if x.free_symbols}


def _without_trivia(
    shared: list[tuple[Expr, Expr]], reduced: list[Expr], identifiers: Identifiers
) -> tuple[list[tuple[Expr, Expr]], list[Expr]]:
    """A name for -x or 1/x only makes the code harder to read."""
    names, kept = identifiers.temporaries(), []
    meaning: dict[Expr, Expr] = {}
    for symbol, value in shared:
        value = value.xreplace(meaning)
        if (-value).is_Symbol or (value.is_Pow and value.exp == -1 and value.base.is_Symbol):
            meaning[symbol] = value
        else:
            meaning[symbol] = Symbol(next(names))
            kept.append((meaning[symbol], value))
    return kept, [x.xreplace(meaning) for x in reduced]


def _in_doubles(expr: Expr, known: dict[Expr, Expr]) -> Expr:
    """With safe names, and with each constant that doubles would get wrong rounded beforehand."""
    if expr not in known:
        if not expr.free_symbols and not _is_simple(expr):
            known[expr] = _rounded(expr)
        elif isinstance(expr, RootSum):
            known[expr] = Add(*(_in_doubles(term, known) for term in _terms(expr)))
        elif isinstance(expr, sympy.Piecewise) and all(
            x.func in (Lt, Gt) for _, x in expr.args[:-1]
        ):
            value = _in_doubles(expr.args[-1].expr, known)
            for piece, when in expr.args[-2::-1]:
                value = Before(*(_in_doubles(x, known) for x in (when.lts, when.gts, piece)), value)
            known[expr] = value
        elif isinstance(expr, sympy.Integral):
            raise InputError(
                "an integral with no closed form cannot be written as code; use lambdify"
            )
        elif isinstance(expr, sympy.Subs | sympy.Derivative | sympy.Piecewise):
            raise InputError(f"cannot write {expr} as code")
        else:
            args = [_in_doubles(arg, known) for arg in expr.args]
            known[expr] = expr.func(*args) if args else expr
    return known[expr]


def _is_simple(number: Expr) -> bool:
    if number.is_Rational:
        return bool(max(abs(number.p), number.q) < _EXACT_INTEGER)
    if isinstance(number, sympy.log) or (number.is_Pow and abs(number.exp) in (1, sympy.S.Half)):
        return bool(number.args[0].is_Integer and 0 < number.args[0] < _EXACT_INTEGER)
    return number in (sympy.pi, I) or (number.is_Mul and all(map(_is_simple, number.args)))


def _rounded(number: Expr) -> Expr:
    parts = certain_value(number, 17).as_real_imag()
    if any(abs(float(part)) == float("inf") for part in parts):
        raise InputError(f"the code would need the number {max(parts, key=abs)}, beyond doubles")
    real, imaginary = (Float(part, 17) if float(part) else 0 for part in parts)
    return real + I * imaginary


def _terms(total: RootSum) -> list[Expr]:
    q, body = total.in_z()
    if q.free_symbols != {Z}:
        raise InputError(
            "only exp can be written as code if the eigenvalues are roots of a polynomial of "
            "degree 3 or more with symbols; give those symbols values, or use lambdify"
        )
    return [body.xreplace({Z: z}) for z in roots_of(list(coefficients_of(q)))]
