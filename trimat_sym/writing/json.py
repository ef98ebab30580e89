"""Results as JSON: rows of strings in SymPy syntax, and the conditions."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr

from ..reading.printed import FORMAT
from .arranging import Arranger
from .plain import SympySyntax


class Strings:
    """Writes expressions on one line each."""

    def __init__(self, symbols: Iterable[Basic] = ()) -> None:
        self._arranger, self._style = Arranger(symbols=symbols), SympySyntax()

    def name(self, symbol: Basic) -> str:
        return self._arranger.names(symbol).name

    def __call__(self, expr: Basic) -> str:
        if isinstance(expr, sympy.Piecewise):  # whole, SymPy would rebuild the decimals in it
            pieces = (f"({self(x)}, {self._test(when)})" for x, when in expr.args)
            return f"Piecewise({', '.join(pieces)})"
        if isinstance(expr, Expr):
            return self._style.flat(self._arranger.node(expr)).code
        if isinstance(expr, sympy.Rel):
            name = {"!=": "Ne", "==": "Eq", ">=": "Ge", ">": "Gt", "<=": "Le", "<": "Lt"}[
                expr.rel_op
            ]
        elif expr.args:
            name = type(expr).__name__
        else:
            return str(expr)
        return f"{name}({', '.join(map(self, expr.args))})"

    def _test(self, when: Basic) -> str:
        if isinstance(when, sympy.StrictLessThan):
            return f"{self(when.lhs)} < {self(when.rhs)}"
        return self(when)


def matrix_fields(rows: Sequence[Sequence[Expr]], conditions: Iterable[Basic]) -> dict[str, Any]:
    entries = {entry for row in rows for entry in row}
    write = Strings(set().union(*(x.free_symbols for x in entries)))
    return {
        "matrix": [[write(entry) for entry in row] for row in rows],
        "conditions": [write(condition) for condition in conditions],
    }


def assumed_fields(relations: Sequence[Basic]) -> dict[str, Any]:
    """The user's own relations, on which the entries may rest."""
    return {"assumptions": list(map(Strings(), relations))} if relations else {}


def as_json(fields: dict[str, Any]) -> str:
    """One key a line, and one row a line."""

    def value(x: Any) -> str:
        if isinstance(x, list) and x and isinstance(x[0], list | dict):
            return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in x) + "\n  ]"
        return json.dumps(x)

    pairs = ({"format": FORMAT} | fields).items()
    return "{\n" + ",\n".join(f'  "{key}": {value(x)}' for key, x in pairs) + "\n}"
