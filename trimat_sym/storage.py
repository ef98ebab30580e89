"""What a pickle holds: plain values and SymPy expressions, so that the inside is free to change."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .formula.formula import Formula
from .formula.scalar import Exponential, Logarithm, PowerFunction, Scalar
from .spectrum.analysis import analyse
from .spectrum.source import Source
from .spectrum.spectrum import Spectrum
from .support.errors import InputError

_FORMAT = 1
_RULES = {"general": Scalar, "exp": Exponential, "log": Logarithm, "power": PowerFunction}

Stored = dict[str, Any]


def spectrum_state(spectrum: Spectrum) -> Stored:
    source = spectrum.source
    return {
        "format": _FORMAT,
        "size": source.size,
        "entries": source.entries,
        "labels": source.labels,
    }


def formula_state(formula: Formula) -> Stored:
    f = formula.f
    rule = next(name for name, kind in _RULES.items() if type(f) is kind)
    parameters = {field.name: getattr(f, field.name) for field in fields(f)}
    return spectrum_state(formula.spectrum) | {"rule": rule, "parameters": parameters}


def restore_spectrum(state: Stored) -> Spectrum:
    if state["format"] != _FORMAT:
        raise InputError(f"this was stored in format {state['format']}, by a later trimat-sym")
    return analyse(Source(state["size"], state["entries"], state["labels"]))


def restore_formula(state: Stored) -> Formula:
    return Formula(restore_spectrum(state), _RULES[state["rule"]](**state["parameters"]))
