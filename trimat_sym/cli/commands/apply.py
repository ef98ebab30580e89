"""trimat exp, log, power and apply."""

from __future__ import annotations

from argparse import Namespace

from ...formula import scalar
from ...formula.formula import Formula
from ...models.markov.stochastic import negative_entries, short, unit_sums
from ...reading.choice_of_f import function_rule, log_rule
from ...reading.objects import read_value
from ...reading.vocabulary import Vocabulary
from ...spectrum.analysis import analyse
from ...symbolic.sampling import is_real
from .. import inputs
from ..formats import write_formula
from ..output import Answer


def run(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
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
    entries = power.cells(places)
    faults = [f"{P.place(*p)} is negative, {short(entries[p])}" for p in negative_entries(entries)]
    faults += [f"{P.place(*p)} is not real" for p in places if is_real(entries[p]) is False][:1]
    if faults:
        vocabulary.note(f"the matrix is stochastic, but this power is not: {'; '.join(faults)}")
