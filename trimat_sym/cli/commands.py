"""One function for each command: read, compute, and write in the format that was asked for."""

from __future__ import annotations

from argparse import Namespace

from ..engine import scalar
from ..engine.analysis import analyse
from ..engine.formula import Formula
from ..errors import InputError
from ..reading.objects import read_value
from ..reading.vocabulary import Vocabulary
from ..rules import function_rule, log_rule
from ..theorems.checking import selected
from ..theorems.report import report_fields
from ..verification import judge, verify_generic, verify_source
from ..writing.json import as_json
from . import inputs
from .formats import write_formula, write_theta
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
    return Answer(write_formula(formula, arguments))


def _theta(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    source = inputs.load(arguments.matrix, arguments, vocabulary)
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
        report = verify_source(inputs.load(arguments.matrix, arguments, vocabulary), numbers)
    else:
        spectrum = analyse(inputs.load(arguments.matrix, arguments, vocabulary))
        formula = Formula(spectrum, function_rule(arguments.function, spectrum, vocabulary))
        vocabulary.functions = True
        report = judge(formula, inputs.load(arguments.claim, arguments, vocabulary))
    refuted = any(check.status == "refuted" for check in report.checks)
    content = as_json(report_fields(report)) if arguments.format == "json" else str(report)
    return Answer(content, DONE if report.ok else REFUTED if refuted else UNDECIDED)
