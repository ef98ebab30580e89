"""Any matrix argument: find out what it is, and hand it to the reader for that."""

from __future__ import annotations

import os
import re
from typing import Any

from ..spectrum.source import HoldsMatrix, Source
from ..support import limits
from ..support.errors import InputError
from ..symbolic.constructors import allocating
from .brackets import is_bracketed, read_brackets
from .files import as_text, decode, names_a_file, read_bytes
from .labels import is_title
from .latex import is_latex, read_latex
from .named_csv import names_its_states
from .objects import read_object
from .printed import is_json, is_listing, read_json, read_listing
from .shapes import from_grid
from .tables import read_table
from .tokens import Text
from .vocabulary import Vocabulary
from .workbooks import read_workbook


def read_source(matrix: Any, vocabulary: Vocabulary) -> Source:
    if isinstance(matrix, os.PathLike) or (isinstance(matrix, str) and names_a_file(matrix)):
        path = os.fsdecode(matrix)
        return read_data(read_bytes(path), path, vocabulary)
    if isinstance(matrix, str):
        return _read_text(as_text(matrix), vocabulary)
    if isinstance(matrix, HoldsMatrix):
        return matrix._source()
    if hasattr(matrix, "read"):
        return _read_open_file(matrix, vocabulary)
    return read_object(matrix, vocabulary)


def _read_open_file(file: Any, vocabulary: Vocabulary) -> Source:
    """From where it stands. It stays open."""
    name = getattr(file, "name", None)
    origin = name if isinstance(name, str) else "the open file"
    try:
        content = file.read(limits.FILE_SIZE.value + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {origin}: {error}") from None
    limits.FILE_SIZE.check(len(content), origin)
    if isinstance(content, str):
        return _read_text(as_text(content, origin), vocabulary)
    return read_data(bytes(content), origin, vocabulary)


def read_data(data: bytes, origin: str, vocabulary: Vocabulary) -> Source:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, origin, vocabulary)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin} is in the old .xls format; save it as .xlsx or CSV")
    return _read_text(decode(data, origin, vocabulary), vocabulary)


def _as_typed(text: Text) -> Text:
    """What R, MATLAB and Mathematica print, as one would type it."""
    content = text.content
    if re.match(r"\s*\[,1\]", content) and content.count("[1,]") == 1:
        content = re.sub(r"\[,\d+\]|\[\d+,\]", lambda index: " " * len(index[0]), content)
    elif re.fullmatch(r"\s*(?:\[[^][\n;]*\] *\n\s*)+\[[^][\n;]*\]\s*", content):
        content = f"[{content}]"
    elif content.lstrip().startswith("{"):
        content = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda letter: letter[1].lower(), content)
    return Text(content, text.origin)


@allocating()
def _read_text(text: Text, vocabulary: Vocabulary) -> Source:
    text = _as_typed(text)
    content = text.content
    if content.startswith("%%MatrixMarket"):
        raise InputError("Matrix Market files are not read; pass scipy.io.mmread's result, or CSV")
    if is_json(content):
        return read_json(text, vocabulary)
    if is_listing(content):
        return read_listing(text, vocabulary)
    if re.match(r"# .*\b[fgh]\([BAM]\).* =\n", content):  # our own result for an undefined f
        vocabulary.functions = True
    if names_its_states(text):
        return read_table(text, vocabulary)
    if is_bracketed(content):
        return from_grid(read_brackets(text, vocabulary))
    if is_latex(content):
        return read_latex(text, vocabulary)
    title = re.match(r"\s*[^\W\d].*", content)
    if title and is_bracketed(content[title.end() :]) and is_title(title[0], title[0].split()):
        rest = re.sub(".", " ", title[0]) + content[title.end() :]
        return from_grid(read_brackets(Text(rest, text.origin), vocabulary))
    return read_table(text, vocabulary)
