"""Write a result in the format that the options ask for."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Basic, S

from ..codegen.c import c_code
from ..codegen.python import python_code
from ..formula.formula import Formula
from ..numerics.digits import certain, certain_value
from ..spectrum.spectrum import Spectrum
from ..support.errors import InputError
from ..writing.derivation import theta_document, theta_table
from ..writing.document import Document
from ..writing.json import Strings, as_json, matrix_fields
from ..writing.latex import as_latex, as_standalone
from ..writing.pages import Layout, formula_document, numbers_document
from ..writing.text import as_text
from . import inputs

_LANGUAGES = {"python": python_code, "c": c_code}


@dataclass(frozen=True)
class Remarks:
    """What follows a result: statements with the words that lead to them, and keys for JSON."""

    statements: Sequence[tuple[str, Sequence[Basic]]] = ()
    fields: dict[str, Any] = field(default_factory=dict)


def chosen_format(arguments: Namespace) -> str:
    chosen = arguments.format or ("latex" if arguments.standalone else "text")
    if arguments.standalone and chosen != "latex":
        raise InputError(
            f"--standalone makes a LaTeX document, so it cannot go with --format {chosen}"
        )
    if getattr(arguments, "form", "sum") != "sum" and (
        chosen not in ("text", "latex") or arguments.digits
    ):
        raise InputError(
            f"--form {arguments.form} is for formulas in text or LaTeX, without --digits"
        )
    if chosen in _LANGUAGES and arguments.digits is not None:
        raise InputError(f"--format {chosen} computes in doubles, so it cannot go with --digits")
    if getattr(arguments, "steps", False) and (chosen == "json" or arguments.digits):
        raise InputError("--steps is for exact values in text or LaTeX")
    return chosen


def _page(document: Document, arguments: Namespace) -> str:
    if chosen_format(arguments) == "text":
        return as_text(document)
    return as_standalone(document) if arguments.standalone else as_latex(document)


def write_formula(formula: Formula, arguments: Namespace, remarks: Remarks | None = None) -> str:
    remarks = remarks or Remarks()
    chosen, column = chosen_format(arguments), formula.start.rows if formula.start else 0
    entry = inputs.place(arguments.entry, formula.spectrum.source, column)
    if chosen in _LANGUAGES:
        return _LANGUAGES[chosen](formula, entry)
    places = formula.places() if entry is None else [entry]
    numbers = None
    if arguments.digits is not None:
        numbers = dict(zip(places, certain(formula, places, arguments.digits), strict=True))
    if chosen == "json":
        cells = numbers or formula.cells(places)
        rows, columns = ([entry[0]], [entry[1]]) if entry else map(range, formula.shape)
        matrix = [[cells.get((n, m), S.Zero) for m in columns] for n in rows]
        fields = matrix_fields(matrix, formula.conditions(places if entry else None))
        labels = formula.spectrum.source.labels
        return as_json(
            fields | ({"states": labels[: formula.shape[0]]} if labels else {}) | remarks.fields
        )
    layout = Layout(entry, arguments.standalone, remarks.statements)
    if numbers:
        return _page(numbers_document(formula, numbers, layout), arguments)
    return _page(formula_document(formula, getattr(arguments, "form", "sum"), layout), arguments)


def write_theta(spectrum: Spectrum, arguments: Namespace) -> str:
    chosen, entry = chosen_format(arguments), inputs.place(arguments.entry, spectrum.source)
    table, conditions = theta_table(spectrum, entry, arguments.steps)
    if arguments.digits is not None:
        table = {key: certain_value(x, arguments.digits) for key, x in table.items()}
    if chosen != "json":
        document = theta_document(
            spectrum, table, conditions, arguments.steps, arguments.standalone
        )
        return _page(document, arguments)
    write = Strings()
    listed = [
        {"n": n + 1, "k": k + 1, "m": m + 1, "value": write(x)} for (n, k, m), x in table.items()
    ]
    return as_json(matrix_fields(spectrum.source.matrix().tolist(), conditions) | {"theta": listed})
