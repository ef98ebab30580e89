"""trimat solve."""

from __future__ import annotations

import re
from argparse import Namespace

from ...models.equations.forcing import forcing_terms, solution
from ...reading.equations import read_system
from ...reading.objects import read_value
from ...reading.tokens import NAME
from ...reading.vocabulary import Vocabulary
from ...support.errors import InputError
from ...symbolic import guards
from .. import inputs
from ..formats import write_formula
from ..output import Answer
from ..plots import plot


def run(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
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
