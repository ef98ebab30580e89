"""Run statements and claims, and turn what they find into checks."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr

from ..engine.formula import Formula
from ..engine.spectrum import Spectrum
from ..errors import InputError, LimitError
from ..fields import zero
from ..numerics.digits import midpoint
from ..progress import track
from ..source import Source
from ..writing.arranging import natural_order
from .report import Check
from .setting import Setting
from .statements import STATEMENTS, Inapplicable

_NAMED_SYMBOLS = 6


def selected(only: str | Iterable[str] | None) -> list[str]:
    """The numbers of the statements to check, in the paper's order."""
    if only is None:
        return list(STATEMENTS)
    parts = only if isinstance(only, list | tuple | set) else str(only).split(",")
    wanted = {str(part).strip() for part in parts}
    if unknown := sorted(wanted - STATEMENTS.keys()):
        raise InputError(
            f"there is no statement {unknown[0]!r}; choose from {', '.join(STATEMENTS)}"
        )
    return [number for number in STATEMENTS if number in wanted]


def check_statement(number: str, setting: Setting, scope: str = "") -> Check:
    title, statement = STATEMENTS[number]
    spectrum = setting.spectrum
    scope, count, doubt = scope or _scope(spectrum), 0, None
    try:
        for identity in statement(setting):
            count += 1
            if identity.left.terms.keys() == identity.right.terms.keys() == set():
                continue
            residual = identity.left - identity.right
            if all(setting.field.is_zero(x) for x in residual.terms.values()):
                continue
            indices = tuple(spectrum.order[i] for i in identity.indices)
            states = map(spectrum.source.state, indices)
            where = ", ".join(map("{} = {}".format, identity.letters, states))
            check = _failure(
                title, scope, count, f"{identity.name}, at {where}", indices, residual.to_sympy()
            )
            if check.status == "refuted":
                return check
            doubt = doubt or check
    except Inapplicable as hypothesis:
        return Check(title, "not applicable", scope, reason=str(hypothesis))
    except LimitError as error:
        return Check(title, "undecided", scope, count, str(error))
    if gap := _doubtful_gap(spectrum):
        return Check(title, "undecided", scope, count, gap)
    return doubt or Check(title, "proved", scope, count)


def check_claim(formula: Formula, claim: Source) -> Check:
    source = formula.spectrum.source
    if claim.size != source.size:
        raise InputError(f"the claim has {claim.size} rows, and the matrix has {source.size}")
    scope = f"f(x) = {formula.f} and {_this_matrix(source, formula.symbols | claim.symbols)}"
    scope += " at which both sides are defined" if formula.symbols | claim.symbols else ""
    places = [(n, m) for n in range(source.size) for m in range(source.size)]
    true, doubt = formula.cells(places), None
    for count, place in enumerate(track(places, "entries"), 1):
        residual = claim[place] - true[place]
        if not (zero.is_defined(claim[place]) and zero.is_zero(residual)):
            check = _failure("Claim", scope, count, source.place(*place), place, residual)
            if check.status == "refuted":
                return check
            doubt = doubt or check
    if gap := _doubtful_gap(formula.spectrum):
        return Check("Claim", "undecided", scope, len(places), gap)
    return doubt or Check("Claim", "proved", scope, len(places))


def _failure(
    title: str, scope: str, count: int, where: str, indices: tuple[int, ...], residual: Expr
) -> Check:
    witness = zero.witness(residual)
    if witness is None:
        reason = f"{where}: the residual is not proved zero, and no point was found where it is not"
        return Check(title, "undecided", scope, count, reason, indices, residual)
    point, value = tuple(witness.point.items()), midpoint(witness.value)
    return Check(
        title, "refuted", scope, count, f"{where} is false", indices, residual, point, value
    )


def _doubtful_gap(spectrum: Spectrum) -> str:
    if not spectrum.doubts:
        return ""
    return f"it is not established that {spectrum.doubts[0]} is not zero"


def _scope(spectrum: Spectrum) -> str:
    source, d = spectrum.source, spectrum.size
    plain = {x for x in source.entries.values() if x.is_Symbol and len(x.assumptions0) == 1}
    if not (spectrum.triangular and len(plain) == d * (d + 1) // 2):
        distinct = " that keep the diagonal distinct" if source.symbols and spectrum.simple else ""
        return _this_matrix(source, source.symbols) + distinct
    if spectrum.order == sorted(spectrum.order):
        return f"every {d}×{d} lower triangular matrix with distinct diagonal"
    if spectrum.order == sorted(spectrum.order, reverse=True):
        return f"every {d}×{d} upper triangular matrix with distinct diagonal"
    return f"every {d}×{d} matrix with this pattern and distinct diagonal"


def _this_matrix(source: Source, symbols: Iterable[sympy.Symbol]) -> str:
    names = sorted((symbol.name for symbol in symbols), key=natural_order)
    listed = ", ".join(names) if len(names) <= _NAMED_SYMBOLS else f"its {len(names)} symbols"
    return f"this {source.size}×{source.size} matrix" + (
        f", for all values of {listed}" if names else ""
    )
