"""What we print, read back: JSON, and the list of entries."""

from __future__ import annotations

import json
import re
from typing import Any

import sympy
from sympy import Expr, Lambda, S

from ..fields.roots import Root, RootSum
from ..spectrum.source import Source
from ..support import limits
from ..support.errors import InputError
from ..symbolic import guards
from .expressions import Dialect, Parser, unquote
from .shapes import from_grid
from .tokens import NAME, Text, Token, tokenize
from .vocabulary import Vocabulary

FORMAT = 1  # of the JSON

_INDEX = r"""\s*([\w-]+|'(?:[^'\\\n]|\\.)*'|"[^"\n]*")\s*"""
_ENTRY = re.compile(rf"({NAME})\[{_INDEX},{_INDEX}\]")
_ROOTS = re.compile(rf"(?:where|and) ((?:{NAME},\s+)+{NAME})\s+are\s+the\s+roots\s+of\n")
_STATEMENT = re.compile(r"^[^\s#].*(?:\n +\S.*)*", re.MULTILINE)


def is_json(content: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', content))


def is_listing(content: str) -> bool:
    first = re.search(r"^(?!Define$)[^\s#]", content, re.MULTILINE)
    return bool(first and re.compile(rf"{_ENTRY.pattern}\s*=").match(content, first.start()))


def read_json(text: Text, vocabulary: Vocabulary) -> Source:
    where = text.origin or "the JSON"
    try:
        fields = json.loads(text.content, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise text.error(error.pos, f"this is no valid JSON: {error.msg}") from None
    except RecursionError:
        raise limits.DEPTH.error("the nesting") from None
    rows, states = fields.get("matrix"), fields.get("states")
    if fields.get("format", str(FORMAT)) != str(FORMAT):
        raise InputError(f"{where} has format {fields['format']}, and this version reads {FORMAT}")
    if not isinstance(rows, list) or not all(map(_are_strings, rows)):
        raise InputError(f'{where} needs the key "matrix", with rows of numbers or strings')
    if states is not None and not (_are_strings(states) and len(set(states)) == len(rows)):
        raise InputError(f'"states" in {where} must hold a different name for each row')
    values: dict[str, Expr] = {}
    for n, row in enumerate(rows):
        for m, cell in enumerate(row):
            if cell not in values:
                values[cell] = _Results(Text(cell, f"entry ({n + 1}, {m + 1})"), vocabulary).whole()
    return from_grid([[values[cell] for cell in row] for row in rows], states)


def _are_strings(row: Any) -> bool:
    return isinstance(row, list) and all(isinstance(x, str) for x in row)


def read_listing(text: Text, vocabulary: Vocabulary) -> Source:
    """P[n,m] = ..., with the definitions that stand before and after."""
    content, polynomials = text.content, {}
    for said in _ROOTS.finditer(content):
        if statement := _STATEMENT.search(content, said.end()):
            polynomials[re.split(r"\W", said[1])[0]] = statement
    content = _ROOTS.sub(lambda said: re.sub(r"[^\n]", "#", said[0]), content)
    statements = [x for x in _STATEMENT.finditer(content) if x[0] not in ("Define", "where", "and")]
    known: dict[Any, Expr] = {}

    def value(statement: re.Match[str]) -> Expr:
        sign = re.compile(r"\s=\s|=").search(content, statement.start(), statement.end())
        if sign is None:
            raise text.error(statement.start(), "expected a line such as P[2,1] = ...")
        return _Results(text, vocabulary, sign.end(), statement.end(), known).whole()

    for root, statement in polynomials.items():
        known["roots", root] = known["q", statement[0].partition("(")[0]] = value(statement)
    defining = {x.start() for x in polynomials.values()}
    for statement in sorted(statements, key=lambda x: bool(_ENTRY.match(x[0]))):
        entry, name = _ENTRY.match(statement[0]), re.match(rf"({NAME})\s*=", statement[0])
        if statement.start() not in defining:
            key = _key(entry) if entry else name and name[1]
            if key is None or key in known:
                raise text.error(statement.start(), "expected a new entry, or a name and its value")
            known[key] = value(statement)
    keys = [key for key in known if isinstance(key, tuple) and len(key) == 3]
    return _listed({key[1:]: known[key] for key in keys if key[0] == keys[-1][0]})


def _key(entry: re.Match[str]) -> tuple[str, ...]:
    return tuple(unquote(x) if x[0] in "'\"" else x for x in entry.groups())


def _listed(cells: dict[tuple[str, ...], Expr]) -> Source:
    states = [row for row, column in cells if row == column]
    numbered = all(name.isdecimal() for place in cells for name in place)
    counting = [str(n + 1) for n in range(len(states))]
    if {name for place in cells for name in place} != set(states) or (
        numbered and len(states) == 1 and states != counting
    ):
        raise InputError("a list of entries must hold the whole diagonal, also where it is 0")
    states = counting if set(states) == set(counting) else states
    limits.DIMENSION.check(len(states), "the matrix")
    index = {name: n for n, name in enumerate(states)}
    entries = {(index[n], index[m]): x for (n, m), x in cells.items() if x is not S.Zero}
    return Source(len(states), entries, None if states == counting else tuple(states))


class _Results(Parser):
    """Also sums over roots, derivatives in SymPy's syntax, and names with a definition."""

    def __init__(
        self,
        text: Text,
        vocabulary: Vocabulary,
        start: int = 0,
        end: int | None = None,
        known: dict[Any, Expr] | None = None,
    ) -> None:
        tokens = [x for x in tokenize(text.content, start, end, False) if x.kind != "newline"]
        super().__init__(text, tokens, vocabulary, Dialect(functions=True))
        self._known = known or {}

    def _name(self, token: Token) -> Expr:
        entry = _ENTRY.match(self.text.content, token.start)
        if entry and _key(entry) in self._known:
            while self.peek().start < entry.end():
                self.take()
            return self._known[_key(entry)]
        if token.text == "sum" and self.accept("("):
            return self._over_roots(token)
        if ("q", token.text) in self._known and self.peek().kind == "prime":
            self.take()
            (variable,) = self.arguments()
            return self._known["q", token.text].diff(variable)
        return self._known[token.text] if token.text in self._known else super()._name(token)

    def _is_juxtaposed(self, token: Token) -> bool:
        return token.text != "for" and super()._is_juxtaposed(token)

    def _over_roots(self, token: Token) -> Expr:
        with self._deeper(False):
            body = self._sum()
        _, variable, _, root = (self.expect(kind).text for kind in ("name", "name", "=", "name"))
        while self.accept(",", "name"):
            pass
        self.expect(")")
        if ("roots", root) not in self._known:
            raise self.error(token, f"{root} is not said to be a root of anything")
        z = self.vocabulary.symbol(variable)
        return self._applied(token, _root_sum, [self._known["roots", root], Lambda(z, body), z])

    def _function(self, name: str) -> Any:
        return _SYMPY.get(name) or super()._function(name)


def _root_sum(q: Expr, function: Expr, z: Expr) -> Expr:
    if not (z.is_Symbol and isinstance(function, Lambda) and q.has(z) and q.is_polynomial(z)):
        raise ValueError
    return RootSum(q, function, z)


def _derivative(call: Expr, x: Expr, order: Expr) -> Expr:
    if not (order.is_Integer and order > 0 and call.args == (x,)):
        raise ValueError
    limits.EXPONENT.check(order, "the order of a derivative")
    return sympy.Derivative(call, (x, order))


def _indexed_root(q: Expr, i: Expr) -> Expr:
    if len(q.free_symbols) != 1 or not (q.is_polynomial() and 0 <= i < sympy.degree(q)):
        raise ValueError
    return sympy.CRootOf(q, i)


def _root(i: Expr, *coefficients: Expr) -> Expr:
    if not (i.is_Integer and 0 <= i < len(coefficients) - 1):
        raise ValueError
    return Root(i, *coefficients)


_SYMPY = {
    "RootSum": _root_sum,
    "Lambda": lambda z, body: Lambda(z, body),
    "Derivative": _derivative,
    "Subs": lambda expr, x, at: guards.substitute(expr, {x: at}),
    "CRootOf": _indexed_root,
    "Root": _root,
}
