"""One function for each command: read, compute, and write in the format that was asked for."""

from __future__ import annotations

from argparse import Namespace

from sympy import S

from ..engine import scalar
from ..engine.analysis import analyse
from ..engine.formula import Formula
from ..errors import InputError
from ..numerics.digits import certain, certain_value
from ..reading.objects import read_value
from ..reading.vocabulary import Vocabulary
from ..rules import function_rule, log_rule
from ..theorems.checking import selected
from ..theorems.report import report_fields
from ..verification import judge, verify_generic, verify_source
from ..writing.derivation import theta_document, theta_table
from ..writing.json import Strings, as_json, matrix_fields
from ..writing.results import formula_document, numbers_document
from ..writing.text import as_text
from . import inputs
from .output import DONE, REFUTED, UNDECIDED, Answer, tell


def run(arguments: Namespace) -> Answer:
    vocabulary = Vocabulary()
    try:
        return {"theta": _theta, "verify": _verify}.get(arguments.command, _function)(
            arguments, vocabulary
        )
    finally:
        for note in vocabulary.notes:
            tell(f"note: {note}")


def _function(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    spectrum = analyse(inputs.load(arguments.matrix, arguments, vocabulary))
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
    entry = inputs.place(arguments.entry, spectrum.source)
    places = formula.places() if entry is None else [entry]
    numbers = None if arguments.digits is None else certain(formula, places, arguments.digits)
    if arguments.format == "json":
        cells = dict(zip(places, numbers or formula.entries(places), strict=True))
        states = range(spectrum.size)
        rows = (
            [[cells[entry]]]
            if entry
            else [[cells.get((n, m), S.Zero) for m in states] for n in states]
        )
        return Answer(as_json(matrix_fields(rows, formula.conditions(entry and places))))
    if numbers:
        return Answer(as_text(numbers_document(formula, places, numbers, entry is None)))
    return Answer(as_text(formula_document(formula, entry)))


def _theta(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    source = inputs.load(arguments.matrix, arguments, vocabulary)
    spectrum = analyse(source.subs(inputs.substitution(arguments.at, source.symbols, vocabulary)))
    entry = inputs.place(arguments.entry, source)
    table, conditions = theta_table(spectrum, entry)
    if arguments.digits is not None:
        table = {key: certain_value(x, arguments.digits) for key, x in table.items()}
    if arguments.format == "json":
        write = Strings()
        listed = [
            {"n": n + 1, "k": k + 1, "m": m + 1, "value": write(x)}
            for (n, k, m), x in table.items()
        ]
        return Answer(
            as_json(
                matrix_fields(spectrum.source.matrix().tolist(), conditions) | {"theta": listed}
            )
        )
    return Answer(as_text(theta_document(spectrum, table, conditions)))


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
        report = verify_source(inputs.load(arguments.matrix, arguments, vocabulary), numbers)
    else:
        spectrum = analyse(inputs.load(arguments.matrix, arguments, vocabulary))
        formula = Formula(spectrum, function_rule(arguments.function, spectrum, vocabulary))
        vocabulary.functions = True
        report = judge(formula, inputs.load(arguments.claim, arguments, vocabulary))
    refuted = any(check.status == "refuted" for check in report.checks)
    content = as_json(report_fields(report)) if arguments.format == "json" else str(report)
    return Answer(content, DONE if report.ok else REFUTED if refuted else UNDECIDED)
