"""trimat theta."""

from __future__ import annotations

from argparse import Namespace

from ...reading.vocabulary import Vocabulary
from ...spectrum.analysis import analyse
from .. import inputs
from ..formats import write_theta
from ..output import Answer


def run(arguments: Namespace, vocabulary: Vocabulary) -> Answer:
    source = inputs.load(arguments.matrix, vocabulary)
    spectrum = analyse(source.subs(inputs.substitution(arguments.at, source.symbols, vocabulary)))
    return Answer(write_theta(spectrum, arguments))
