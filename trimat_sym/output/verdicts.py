"""A generator, with what is assumed for it and whether its matrix is embeddable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import And, Basic, count_ops, ordered

from ..codegen import LANGUAGES
from ..models.markov.embeddability import PROVISO, Verdict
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
