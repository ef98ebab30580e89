"""One module for each command: read, compute, and write. Only the one that is needed is loaded."""

from __future__ import annotations

from argparse import Namespace
from importlib import import_module

from ...support.errors import InputError
from ...symbolic.constructors import allocating
from .. import inputs
from ..output import Answer, tell

_FUNCTIONS = ("exp", "log", "power", "apply")


def run(arguments: Namespace) -> Answer:
    vocabulary = inputs.vocabulary(arguments)
    module = "apply" if arguments.command in _FUNCTIONS else arguments.command
    try:
        with allocating():
            answer = import_module(f".{module}", __name__).run(arguments, vocabulary)
        for name in vocabulary.assumptions.keys() - vocabulary.symbols.keys():
            raise InputError(f"--assume names {name}, which the input does not hold")
        return answer
    finally:
        for note in vocabulary.notes:
            tell(f"note: {note}")
