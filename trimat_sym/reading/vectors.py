"""Vectors: a list, a row or a column of any library, or text in brackets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import Expr

from ..errors import InputError
from .brackets import is_bracketed, read_brackets
from .objects import read_value
from .tokens import Text
from .vocabulary import Vocabulary


def held_expressions(vector: Any) -> list[Any]:
    """The entries as they were given, with the rows of a column unpacked."""
    if hasattr(vector, "tocoo"):
        vector = vector.toarray()
    if hasattr(vector, "__array__") and not hasattr(vector, "free_symbols"):
        return list(vector.__array__().ravel())
    if isinstance(vector, str) or not isinstance(vector, Iterable):
        return [vector]
    return [x for item in vector for x in (item if isinstance(item, list | tuple) else [item])]


def read_vector(vector: Any, size: int, vocabulary: Vocabulary, what: str) -> list[Expr]:
    if isinstance(vector, dict | set):
        raise InputError(f"{what} must be a list, with one entry for each row of the matrix")
    if isinstance(vector, str) and is_bracketed(vector):
        vector = read_brackets(Text(vector, what), vocabulary)
    cells = held_expressions(vector)
    if len(cells) != size:
        raise InputError(f"{what} has {len(cells)} entries, and the matrix has {size} rows")
    return [read_value(x, vocabulary, f"entry {n + 1} of {what}") for n, x in enumerate(cells)]
