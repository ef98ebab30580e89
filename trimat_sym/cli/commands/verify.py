"""trimat verify."""

from __future__ import annotations

from argparse import Namespace

from ...formula.formula import Formula
from ...reading.choice_of_f import function_rule
from ...reading.vocabulary import Vocabulary
from ...spectrum.analysis import analyse
from ...support.errors import InputError
from ...theorems.checking import selected
from ...theorems.report import report_fields
from ...verification import judge, verify_generic, verify_source
from ...writing.json import as_json
from .. import inputs
from ..output import DONE, REFUTED, UNDECIDED, Answer


def run(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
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
