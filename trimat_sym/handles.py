"""What the objects that users hold have in common: immutability, equality and index checks."""

from __future__ import annotations

import operator
from typing import Any

from .spectrum.source import HoldsMatrix
from .storage import Stored
from .support.errors import InputIndexError, InputTypeError


class Handle(HoldsMatrix):
    __slots__ = ()

    def __getstate__(self) -> Stored:
        raise NotImplementedError

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash(frozenset(self.__getstate__()["entries"].items()))


def index(value: Any, size: int) -> int:
    """A 0-based index; a negative one counts from the end."""
    try:
        position = operator.index(value)
    except TypeError:
        raise InputTypeError(f"an index must be an integer, not {value!r}") from None
    if not -size <= position < size:
        raise InputIndexError(f"index {position} is outside 0..{size - 1}")
    return position % size


def place(key: Any, size: int) -> tuple[int, int]:
    rows, columns, single = selection(key, size)
    if not single:
        raise InputTypeError(f"an entry is named by two integers, not by {key!r}")
    return rows[0], columns[0]


def selection(key: Any, size: int) -> tuple[list[int], list[int], bool]:
    """The rows and columns that [n, m] selects, and whether that is a single entry."""
    if not isinstance(key, tuple | list) or len(key) != 2:
        raise InputTypeError(f"an entry is named by a row and a column, not by {key!r}")
    rows, columns = (
        list(range(size)[k]) if isinstance(k, slice) else [index(k, size)] for k in key
    )
    return rows, columns, not any(isinstance(k, slice) for k in key)
