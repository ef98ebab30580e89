"""trimat generator."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from sympy import And, Basic, count_ops

from ...models.markov import embeddability
from ...reading.objects import read_value
from ...reading.vocabulary import Vocabulary
from ...support.errors import DomainError, UndecidedError
from ...symbolic import guards
from ...writing.json import Strings
from .. import inputs
from ..formats import Remarks, write_formula
from ..output import DONE, UNDECIDED, Answer


def run(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    P = inputs.load(arguments.matrix, vocabulary)
    t = read_value(arguments.time, vocabulary, "--time")
    values = inputs.substitution(arguments.at, P.symbols | t.free_symbols, vocabulary)
    P, t = P.subs(values), guards.substitute(t, values)
    if t.is_number and any(symbol.name == "t" for symbol in P.symbols):
        vocabulary.note(f"the time is taken to be {t}; if P is a closed form in t, give --time t")
    verdict = embeddability.judge(P, t)
    relevant = verdict.sums.nearly
    if verdict.recovered is None:
        if relevant and verdict.embeddable is None:
            raise UndecidedError(verdict.reason)
        raise DomainError(str(verdict.failure))
    formula, assumptions = verdict.recovered
    write, embeddable = Strings(), verdict.embeddable
    fields: dict[str, Any] = {"assumptions": list(map(write, assumptions))}
    statements: list[tuple[str, Sequence[Basic]]] = []
    if formula.symbols:
        statements.append(
            ("All symbols are taken to be real" + (", with" if assumptions else "."), assumptions)
        )
    if relevant:
        condition = isinstance(embeddable, Basic)
        fields |= {
            "embeddable": write(embeddable) if condition else embeddable,
            "reason": verdict.reason,
        }
        statements.append((verdict.reason, ()))
        if condition:
            statements.append(
                ("The inequalities are", sorted(And.make_args(embeddable), key=count_ops))
            )
    if relevant and arguments.format in ("python", "c"):
        vocabulary.note(verdict.reason)
    status = UNDECIDED if relevant and embeddable is None else DONE
    return Answer(write_formula(formula, arguments, Remarks(statements, fields)), status)
