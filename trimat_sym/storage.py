"""What a pickle holds: plain values and SymPy expressions, so that the inside is free to change."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .engine.analysis import analyse
from .engine.formula import Formula
from .engine.scalar import Exponential, Logarithm, Power, Scalar
from .engine.spectrum import Spectrum
from .errors import InputError
from .source import Source

_FORMAT = 1
_RULES = {"general": Scalar, "exp": Exponential, "log": Logarithm, "power": Power}

State = dict[str, Any]


def spectrum_state(spectrum: Spectrum) -> State:
    source = spectrum.source
    return {
        "format": _FORMAT,
        "size": source.size,
        "entries": source.entries,
        "labels": source.labels,
    }


def formula_state(formula: Formula) -> State:
    f = formula.f
    rule = next(name for name, kind in _RULES.items() if type(f) is kind)
    parameters = {field.name: getattr(f, field.name) for field in fields(f)}
    return spectrum_state(formula.spectrum) | {"rule": rule, "parameters": parameters}


def restore_spectrum(state: State) -> Spectrum:
    if state["format"] != _FORMAT:
        raise InputError(f"this was stored in format {state['format']}, by a later trimat-sym")
    return analyse(Source(state["size"], state["entries"], state["labels"]))


def restore_formula(state: State) -> Formula:
    return Formula(restore_spectrum(state), _RULES[state["rule"]](**state["parameters"]))
