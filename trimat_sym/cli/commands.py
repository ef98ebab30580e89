"""One function for each command: read, compute, and write in the format that was asked for."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from sympy import And, Basic, count_ops

from .. import guards
from ..chains import embeddability
from ..chains.stochastic import negative_entries, short, unit_sums
from ..engine import scalar
from ..engine.analysis import analyse
from ..engine.formula import Formula
from ..errors import DomainError, InputError
from ..fields.zero import is_real
from ..reading.equations import read_system
from ..reading.objects import read_value
from ..reading.tokens import NAME
from ..reading.vocabulary import Vocabulary
from ..rules import function_rule, log_rule
from ..systems import forcing_terms, solution
from ..theorems.checking import selected
from ..theorems.report import report_fields
from ..verification import judge, verify_generic, verify_source
from ..writing.json import Strings, as_json
from . import inputs
from .formats import Remarks, write_formula, write_theta
from .output import DONE, REFUTED, UNDECIDED, Answer, tell
from .plots import plot


def run(arguments: Namespace) -> Answer:
    vocabulary = inputs.vocabulary(arguments)
    try:
        commands = {"theta": _theta, "verify": _verify, "generator": _generator, "solve": _solve}
        answer = commands.get(arguments.command, _function)(arguments, vocabulary)
        for name in vocabulary.assumptions.keys() - vocabulary.symbols.keys():
            raise InputError(f"--assume names {name}, which the input does not hold")
        return answer
    finally:
        for note in vocabulary.notes:
            tell(f"note: {note}")


def _function(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    spectrum = analyse(inputs.load(arguments.matrix, vocabulary))
    f: scalar.Scalar
    if arguments.command == "exp":
        f = scalar.exponential(read_value(arguments.time, vocabulary, "--time"))
    elif arguments.command == "log":
        f = log_rule(inputs.branches(arguments.branch), spectrum)
    elif arguments.command == "power":
        f = scalar.power(read_value(arguments.exponent, vocabulary, "the exponent"))
    else:
        f = function_rule(arguments.function, spectrum, vocabulary)
    formula = Formula(spectrum, f)
    if values := inputs.substitution(arguments.at, formula.symbols, vocabulary):
        formula = formula.subs(values)
    if arguments.command == "power":
        _warn_of_negative_probabilities(formula, vocabulary)
    return Answer(write_formula(formula, arguments))


def _warn_of_negative_probabilities(power: Formula, vocabulary: Vocabulary) -> None:
    P = power.spectrum.source
    if power.symbols or power.holds_back or power.f.exponent.is_Integer or unit_sums(P).fault:  # type: ignore[attr-defined]
        return
    places = power.places()
    entries = dict(zip(places, power.entries(places), strict=True))
    faults = [f"{P.place(*p)} is negative, {short(entries[p])}" for p in negative_entries(entries)]
    faults += [f"{P.place(*p)} is not real" for p in places if is_real(entries[p]) is False][:1]
    if faults:
        vocabulary.note(f"the matrix is stochastic, but this power is not: {'; '.join(faults)}")


def _generator(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    P = inputs.load(arguments.matrix, vocabulary)
    t = read_value(arguments.time, vocabulary, "--time")
    values = inputs.substitution(arguments.at, P.symbols | t.free_symbols, vocabulary)
    P, t = P.subs(values), guards.substitute(t, values)
    if t.is_number and any(symbol.name == "t" for symbol in P.symbols):
        vocabulary.note(f"the time is taken to be {t}; if P is a closed form in t, give --time t")
    verdict = embeddability.judge(P, t)
    relevant = verdict.sums.nearly
    if verdict.recovered is None:
        advice = "" if verdict.embeddable is False else f". {verdict.reason}"
        raise DomainError(f"{verdict.failure}{advice}")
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


def _theta(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    source = inputs.load(arguments.matrix, vocabulary)
    spectrum = analyse(source.subs(inputs.substitution(arguments.at, source.symbols, vocabulary)))
    return Answer(write_theta(spectrum, arguments))


def _verify(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    if (arguments.matrix is None) == (arguments.generic is None):
        raise InputError("verify takes either a MATRIX or --generic D")
    if (arguments.claim is None) != (arguments.function is None):
        raise InputError("--claim and --function go together")
    if arguments.claim is not None and (arguments.only or arguments.matrix is None):
        raise InputError("--claim needs a MATRIX, and goes with neither --only nor --generic")
    numbers = selected(arguments.only and inputs.items(arguments.only))
    if arguments.generic is not None:
        report = verify_generic(arguments.generic, numbers)
    elif arguments.claim is None:
        report = verify_source(inputs.load(arguments.matrix, vocabulary), numbers)
    else:
        spectrum = analyse(inputs.load(arguments.matrix, vocabulary))
        formula = Formula(spectrum, function_rule(arguments.function, spectrum, vocabulary))
        vocabulary.functions = True
        report = judge(formula, inputs.load(arguments.claim, vocabulary))
    refuted = any(check.status == "refuted" for check in report.checks)
    content = as_json(report_fields(report)) if arguments.format == "json" else str(report)
    return Answer(content, DONE if report.ok else REFUTED if refuted else UNDECIDED)


def _solve(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    if (arguments.plot is None) != (arguments.until is None) or (
        arguments.log and not arguments.plot
    ):
        raise InputError("--plot and --until go together, and --log needs both")
    text = inputs.load_text(arguments.matrix, vocabulary)
    if not re.fullmatch(NAME, arguments.time):
        raise InputError(f"--time names the time here; for a value, use --at t={arguments.time}")
    system = read_system(text, arguments.time, vocabulary)
    for g, position in zip(system.forcing, system.lines, strict=True):
        try:
            forcing_terms(g, system.time)
        except InputError as error:
            raise text.error(position, str(error)) from None
    formula = solution(system.matrix, system.initial, system.time, system.forcing)
    if values := inputs.substitution(arguments.at, formula.symbols, vocabulary):
        formula = formula.subs(values)
    answer = Answer(write_formula(formula, arguments))
    if arguments.plot is not None:
        until = guards.substitute(read_value(arguments.until, vocabulary, "--until"), values)
        entry = inputs.place(arguments.entry, formula.spectrum.source, formula.shape[0])
        rows = [entry[0]] if entry else list(range(formula.shape[0]))
        plot(formula, system.time, until, rows, arguments.plot, arguments.log)
    return answer
