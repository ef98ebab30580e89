"""One row a line."""

from __future__ import annotations

from sympy import Expr

from ..source import Source
from .expressions import Parser
from .shapes import from_grid
from .tokens import Text, tokenize
from .vocabulary import Vocabulary


def read_table(text: Text, vocabulary: Vocabulary) -> Source:
    parser = Parser(text, tokenize(text.content), vocabulary)
    rows: list[list[Expr]] = [[]]
    while not parser.accept("end"):
        if parser.accept("newline", ";"):
            rows.append([])
        else:
            rows[-1].append(parser.entry(separating=True))
            if not (
                parser.accept(",")
                or parser.peek().spaced
                or parser.peek().kind in ("newline", ";", "end")
            ):
                raise parser.unexpected("an operator or the next entry")
    return from_grid([row for row in rows if row])
