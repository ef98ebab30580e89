"""The values of the command line's arguments."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Collection

from sympy import Expr, Symbol

from ..formula.formula import Place
from ..reading.files import as_text, decode, read_bytes, read_stream
from ..reading.matrices import read_data, read_source
from ..reading.objects import read_value
from ..reading.tokens import NAME, Text
from ..reading.vocabulary import Vocabulary
from ..spectrum.source import Source
from ..support.errors import InputError
from ..symbolic import guards

_FACTS = {">0": "positive", ">=0": "nonnegative", "<0": "negative", "<=0": "nonpositive"}
_FACTS |= {"!=0": "nonzero", "≥0": "nonnegative", "≤0": "nonpositive", "≠0": "nonzero"}
_FACTS |= {fact: fact for fact in [*_FACTS.values(), "real", "integer"]}


def vocabulary(arguments: Namespace) -> Vocabulary:
    chosen = Vocabulary.chosen(
        arguments.labels, arguments.decimal, arguments.encoding, arguments.imaginary
    )
    chosen.positive = arguments.positive
    for item in items(arguments.assume):
        found = re.fullmatch(rf"({NAME})\b(.*)", item)
        fact = found and _FACTS.get(found[2].replace(" ", ""))
        if not (found and fact):
            raise InputError(
                f"--assume takes k>0, k>=0, k<0, k<=0, k!=0, k real or k integer, not {item!r}"
            )
        facts = chosen.assumptions.setdefault(found[1], {})
        facts |= {"zero": False} if fact == "nonzero" else {fact: True}  # SymPy's nonzero is real
        try:
            impossible = Symbol(found[1], **facts).is_zero
        except ValueError:
            impossible = True
        if impossible:
            raise InputError(f"what --assume says of {found[1]} leaves it no room to vary")
    return chosen


def load(argument: str, vocabulary: Vocabulary) -> Source:
    if argument == "-":
        origin = "standard input"
        return read_data(read_stream(sys.stdin.buffer, origin), origin, vocabulary)
    return read_source(argument, vocabulary)


def load_text(argument: str, vocabulary: Vocabulary) -> Text:
    if argument == "-":
        return decode(read_stream(sys.stdin.buffer, "standard input"), "standard input", vocabulary)
    if "=" in argument and not os.path.isfile(argument):
        return as_text(argument)
    return decode(read_bytes(argument), argument, vocabulary)


def items(options: list[str]) -> list[str]:
    """The parts of repeated, comma-separated options. A comma in brackets separates nothing."""
    parts = (part for option in options for part in re.split(r",(?![^()]*\))", option))
    return [part.strip() for part in parts if part.strip()]


def substitution(
    options: list[str], symbols: Collection[Expr], vocabulary: Vocabulary
) -> dict[Expr, Expr]:
    by_name = {symbol.name: symbol for symbol in symbols}
    values = {}
    for item in items(options):
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"--at takes name=value, not {item!r}")
        if name not in by_name:
            known = ", ".join(sorted(by_name)) or "no symbols"
            raise InputError(f"--at names {name}, which the result does not hold; it has {known}")
        if by_name[name] in values:
            raise InputError(f"--at gives {name} twice")
        values[by_name[name]] = read_value(text, vocabulary, f"--at {name}")
    for _ in values:  # a=b,b=2 means that both are 2
        numbers = {symbol: value for symbol, value in values.items() if value.is_number}
        values = {symbol: guards.substitute(value, numbers) for symbol, value in values.items()}
    for symbol, value in values.items():
        for other in sorted(value.free_symbols & (values.keys() - {symbol}), key=str):
            vocabulary.note(
                f"--at puts all values in at once, so the {other} in {symbol}={value} "
                f"does not become {values[other]}"
            )
        for fact, assumed in vocabulary.assumptions.get(symbol.name, {}).items():
            if getattr(value, f"is_{fact}") is (not assumed):
                raise InputError(f"--at {symbol}={value} contradicts --assume")
        if vocabulary.positive and symbol.is_positive and value.is_nonnegative is False:
            raise InputError(f"--at {symbol}={value} contradicts --positive")
    return values


def place(option: str | None, source: Source, column: int = 0) -> Place | None:
    """The entry that --entry names: of the matrix, or of a column with so many rows."""
    if option is None:
        return None
    names = [part.strip() for part in option.split(",")]
    if column:
        if names[1:] not in ([], ["1"]) or state(names[0], source) >= column:
            raise InputError(f"--entry takes the name or the number of one state, not {option!r}")
        return state(names[0], source), 0
    if len(names) != 2:
        raise InputError(f"--entry takes a row and a column, such as 2,1, not {option!r}")
    return state(names[0], source), state(names[1], source)


def state(name: str, source: Source) -> int:
    if source.labels and name in source.labels:
        return source.labels.index(name)
    if not re.fullmatch("[0-9]{1,9}", name) or not 1 <= int(name) <= source.size:
        labels = f", or one of {', '.join(source.labels)}" if source.labels else ""
        raise InputError(f"--entry {name} must be a number from 1 to {source.size}{labels}")
    return int(name) - 1


def branches(option: str) -> int | list[int]:
    if not re.fullmatch(r"\s*[-+]?[0-9]{1,99}\s*(,\s*[-+]?[0-9]{1,99}\s*)*", option):
        raise InputError(f"--branch takes an integer, or one for each eigenvalue, not {option!r}")
    return [int(k) for k in option.split(",")] if "," in option else int(option)
