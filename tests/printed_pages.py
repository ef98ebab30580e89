"""Read a printed page as its reader would, with nothing from the package."""

import re
from itertools import combinations
from typing import NamedTuple

import sympy
from support import expression

_SIGNS = {"!=": sympy.Ne, "=": sympy.Eq, "<": sympy.Lt, ">": sympy.Gt}
_SIGNS |= {"<=": sympy.Le, ">=": sympy.Ge}


class Page(NamedTuple):
    entries: dict  # by the left side, such as "P[1,2]" or "x(t)"
    definitions: list  # pairs of a name and its value
    conditions: list
    assumptions: list

    def spelled_out(self, expr):
        return put_back(self.definitions, expr)

    def matrix(self, size):
        M = sympy.zeros(size)
        for left, value in self.entries.items():
            n, m = map(int, re.findall(r"\d+", left))
            M[n - 1, m - 1] = self.spelled_out(value)
        return M


def put_back(definitions, expr):
    for name, value in reversed(definitions):
        expr = expr.xreplace({name: value})
    return expr


def _relation(text):
    if text.endswith("= 0"):
        return _SIGNS[text.split()[-2]](expression(text.rsplit(" ", 2)[0]), 0, evaluate=False)
    left, sign, right = re.split(r" (!=|<=|>=|=|<|>) ", text)
    return _SIGNS[sign](expression(left), expression(right), evaluate=False)


def read_page(text):
    page, defining = Page({}, [], [], []), False
    lines = re.sub(r"\n(#  | ) *", " ", text).splitlines()
    for line in lines:
        if line in ("where", "and"):
            defining = True
        elif found := re.match("# .* no two of these are equal: (.*)", line):
            pairs = combinations(map(expression, found[1].split(", ")), 2)
            page.conditions.extend(sympy.Ne(*pair, evaluate=False) for pair in pairs)
        elif found := re.match("# (provided|and|assuming) that (.*)", line):
            items = found[2].replace("= 0, 1, 2, ...", ">= 0").split(", ")
            listed = page.assumptions if found[1] == "assuming" else page.conditions
            listed.extend(map(_relation, items))
        elif line.startswith("[["):
            for n, row in enumerate(expression(line), 1):
                page.entries.update({f"P[{n},{m}]": x for m, x in enumerate(row, 1)})
        elif line and not line.startswith("#"):
            *lefts, right = (x.strip() for x in line.split(" = "))
            if defining:
                (name,) = lefts
                page.definitions.append((sympy.Symbol(name), expression(right)))
            else:
                page.entries.update(dict.fromkeys(lefts, expression(right)))
    return page
