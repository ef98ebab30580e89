"""What a generated function computes, in no particular language."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Float, I, Symbol

from ..fields.polynomials import Z
from ..fields.roots import RootSum, coefficients_of, roots_of
from ..formula.formula import Formula, Place
from ..formula.scalar import Exponential, Logarithm, PowerFunction
from ..numerics.digits import certain_value
from ..support.errors import InputError
from ..writing.arranging import natural_order
from ..writing.names import precedence
from .identifiers import Identifiers

_EXACT_INTEGER = 2**53
_NAMES = {Exponential: "expm", Logarithm: "logm", PowerFunction: "powm"}


@dataclass(frozen=True)
class Plan:
    formula: Formula
    entry: Place | None  # if only this one is returned
    name: str
    arguments: dict[Expr, Expr]  # each of the user's symbols, with the one named as its identifier
    shared: list[tuple[Expr, Expr]]  # subexpressions, each defined before its use
    cells: dict[Place, Expr]  # of tB if `squaring`, and otherwise of the result
    initial: dict[int, Expr]  # the vector that exp(tB) is applied to
    squaring: bool
    complex: bool
    branched: list[Expr]  # the logarithms, roots and the like, which real code needs to be real


def plan(formula: Formula, entry: Place | None, reserved: Iterable[str]) -> Plan:
    f, start = formula.f, formula.start
    time = f.time if isinstance(f, Exponential) else None
    first = set() if time is None else time.free_symbols
    symbols = sorted(
        formula.symbols, key=lambda x: (x not in first, natural_order(x.name), precedence(x))
    )
    name = "solution" if start else _NAMES.get(type(f), "funm")
    identifiers = Identifiers([name, *reserved])
    safe = map(Symbol, identifiers.assign([x.name for x in symbols]))
    arguments = dict(zip(symbols, safe, strict=True))
    if time is None:
        places = [entry] if entry else formula.places()
        cells = formula.cells(places)
    else:
        cells = {place: time * x for place, x in sorted(formula.spectrum.source.entries.items())}
    initial = start.values if start else {}
    known = dict(arguments)
    expressions = [_in_doubles(x, known) for x in (*cells.values(), *initial.values())]
    pairs = (x.roots for x in formula.root_terms.values() if not x.is_real_form())
    maybe_complex = time is None and not formula.collapses and any(not x.numeric for x in pairs)
    shared, reduced = sympy.cse(expressions, map(Symbol, identifiers.temporaries()), order="none")
    shared, reduced = _without_trivia(shared, reduced, identifiers)
    return Plan(
        formula,
        entry,
        name,
        arguments,
        shared,
        dict(zip(cells, reduced, strict=False)),
        dict(zip(initial, reduced[len(cells) :], strict=True)),
        squaring=time is not None,
        complex=maybe_complex or any(x.has(I) for x in expressions),
        branched=sorted(set().union(*map(_branched, expressions)), key=sympy.default_sort_key),
    )


def _branched(expr: Expr) -> set[Expr]:
    calls = expr.atoms(sympy.log, sympy.asin, sympy.acos, sympy.acosh, sympy.atanh)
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
