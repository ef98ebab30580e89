"""Any matrix argument: find out what it is, and hand it to the reader for that."""

from __future__ import annotations

import os
from typing import Any

from ..source import Source
from .brackets import is_bracketed, read_brackets
from .files import as_text, decode, names_a_file, read_bytes
from .objects import read_object
from .shapes import from_grid
from .tables import read_table
from .tokens import Text
from .vocabulary import Vocabulary


def read_source(matrix: Any, vocabulary: Vocabulary) -> Source:
    if isinstance(matrix, os.PathLike) or (isinstance(matrix, str) and names_a_file(matrix)):
        path = os.fsdecode(matrix)
        return read_data(read_bytes(path), path, vocabulary)
    if isinstance(matrix, str):
        return _read_text(as_text(matrix), vocabulary)
    return read_object(matrix, vocabulary)


def read_data(data: bytes, origin: str, vocabulary: Vocabulary) -> Source:
    return _read_text(decode(data, origin, vocabulary), vocabulary)


def _read_text(text: Text, vocabulary: Vocabulary) -> Source:
    if is_bracketed(text.content):
        return from_grid(read_brackets(text, vocabulary))
    return read_table(text, vocabulary)
