"""A generator, with what is assumed for it and whether its matrix is embeddable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import And, Basic, count_ops, ordered

from ..codegen import LANGUAGES
from ..models.markov.embeddability import PROVISO, Verdict
from ..models.markov.repair import Repair
from ..support.errors import DomainError, UndecidedError
from ..support.notes import note
from ..writing.json import Strings
from .formats import Remarks, Request, write_result


def write_verdict(verdict: Verdict, request: Request) -> str:
    relevant = verdict.sums.nearly  # is P meant as a transition matrix?
    if verdict.recovered is None:
        if relevant and verdict.embeddable is None:
            raise UndecidedError(verdict.reason)
        raise DomainError(str(verdict.failure))
    result, assumptions = verdict.recovered
    write, embeddable = Strings(result.symbols), verdict.embeddable
    fields: dict[str, Any] = {"assumptions": list(map(write, assumptions))}
    statements: list[tuple[str, Sequence[Basic]]] = []
    if result.symbols:
        lead = "All symbols are taken to be real" + (", with" if assumptions else ".")
        statements.append((lead, assumptions))
    if relevant:
        condition = isinstance(embeddable, Basic)
        fields["embeddable"] = write(embeddable) if condition else embeddable
        fields["reason"] = verdict.reason
        reason, proviso, _ = verdict.reason.partition(f" {PROVISO} ")
        statements.append((reason, ()))
        if condition:
            inequalities = sorted(ordered(And.make_args(embeddable)), key=count_ops)
            statements.append(("The inequalities are", inequalities))
        if proviso:
            statements += [(PROVISO, result.conditions()), ("Elsewhere, substitute first.", ())]
    if relevant and request.format in LANGUAGES:
        note(verdict.reason)
    return write_result(result, request, Remarks(statements, fields))


def write_repair(verdict: Verdict, repair: Repair, request: Request) -> str:
    fields: dict[str, Any] = {
        "assumptions": [],
        "embeddable": verdict.embeddable,
        "reason": verdict.reason,
        "repair": {
            "error": float(repair.error),
            "largest_error": float(repair.largest),
            "entry": [n + 1 for n in repair.place],
        },
    }
    if request.format not in ("text", "latex", "json"):
        note(repair.report)
    statements = [(verdict.reason.replace(" Nothing was changed.", ""), ()), (repair.report, ())]
    return write_result(repair.rates, request, Remarks(statements, fields))
