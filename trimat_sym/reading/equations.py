"""A system of linear differential equations, as people write it.

Each line is a differential equation, an initial value such as x(0) = 1, or a definition k = 2.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import Add, Expr, S

from ..spectrum.system import Condition, System
from ..support.errors import InputError
from ..support.notes import either
from ..symbolic import guards
from .derivatives import PRIME, orders, with_primes
from .expressions import Parser
from .tokens import NAME, Text, tokenize
from .vocabulary import CONSTANTS, Vocabulary

_INITIAL = re.compile(rf"\s*({NAME})\s*\(\s*([-+]?[0-9.]+)\s*\)\s*=")
_DEFINITION = re.compile(rf"\s*({NAME})\s*=")


def time_name(t: object) -> str:
    name = t.name if isinstance(t, sympy.Symbol) else t
    if not (isinstance(name, str) and re.fullmatch(NAME, name)):
        keyword, value = either("`t`", "--time"), either(f'at="t={t}"', f"--at t={t}")
        raise InputError(f"{keyword} names the time here; for a value, use {value}")
    return name


def read_system(text: Text, time: str, vocabulary: Vocabulary) -> System:
    return _Reader(text, time, vocabulary).system()


class _Reader:
    def __init__(self, text: Text, time: str, vocabulary: Vocabulary) -> None:
        self._text = with_primes(text, time)
        self._time, self._vocabulary = time, vocabulary
        content = self._text.content
        self._orders = orders(content)
        for match in re.finditer(NAME, content):
            if (name := match[0].rstrip(PRIME)) in CONSTANTS and name != match[0]:
                message = f"{name} is a constant and cannot be a state; choose another name"
                raise self._text.error(match.start(), message)
        if not self._orders:
            raise InputError(f"{text.origin or 'the text'} has no equation such as x' = -k*x")
        if time in self._orders:
            keyword = either("`t`", "--time")
            raise InputError(f"{time} is both a state and the time; name the time with {keyword}")
        defined = re.findall(rf"(?:^|;)\s*({NAME})\s*=", content, re.MULTILINE)
        if vocabulary.imaginary in (*self._orders, *defined):
            vocabulary.assumptions = replace(vocabulary.assumptions, imaginary="")
        names = "|".join(map(re.escape, self._orders))
        call = rf"(?<!\w)((?:{names}){PRIME}*)(\( *{re.escape(time)} *\))"
        self._content = re.sub(call, lambda match: match[1] + " " * len(match[2]), content)
        for name, order in self._orders.items():  # whatever is assumed of parameters, not of states
            vocabulary.symbols |= {
                name + PRIME * i: sympy.Symbol(name + "'" * i) for i in range(order + 1)
            }

    def _statements(self) -> Iterator[tuple[int, int]]:
        """A line goes on after an operator, and before one if that is indented."""
        statement = r"(?:[-+*/=(] *\n|\n +(?=[-+*/)])|[^\n;])+"
        for match in re.finditer(statement, self._content):
            if match[0].strip():
                yield match.end() - len(match[0].lstrip()), match.end()

    def _parser(self, start: int, end: int) -> Parser:
        tokens = [x for x in tokenize(self._content, start, end) if x.kind != "newline"]
        return Parser(self._text, tokens, self._vocabulary)

    def _value(self, start: int, end: int) -> Expr:
        parser = self._parser(start, end)
        value = parser.entry()
        parser.accept(",")
        parser.expect("end", "an operator")
        return value

    def system(self) -> System:
        symbol, error = self._vocabulary.symbol, self._text.error
        highest = {symbol(name + PRIME * order): name for name, order in self._orders.items()}
        lower = {
            name: [symbol(name + PRIME * i) for i in range(k)] for name, k in self._orders.items()
        }
        states = {x for group in lower.values() for x in group}
        equations: dict[str, tuple[Expr, int]] = {}
        initial: dict[Expr, Expr] = {}
        defined: dict[Expr, Expr] = {}
        positions: dict[Expr, int] = {}
        for start, end in self._statements():
            given = _INITIAL.match(self._content, start, end)
            named = _DEFINITION.match(self._content, start, end)
            if given:
                if symbol(given[1]) not in states:
                    raise error(start, f"no equation is given for {symbol(given[1])}")
                if given[2].strip("+-0."):
                    raise error(start, "initial values must be given at time 0")
                table, key, value = initial, symbol(given[1]), self._value(given.end(), end)
                positions[key] = given.end()
            elif named and PRIME not in self._content[start:end]:
                if symbol(named[1]) in states:
                    raise error(
                        start,
                        f"{named[1]} is a state; for its initial value, write {named[1]}(0) =",
                    )
                if named[1] in (self._time, *CONSTANTS):
                    raise error(start, f"{named[1]} cannot be defined; choose another name")
                table, key, value = defined, symbol(named[1]), self._value(named.end(), end)
            else:
                name, slope = self._equation(start, end, highest)
                if name in equations:
                    raise error(start, f"this is a second equation for {name}")
                equations[name] = slope, start
                continue
            if key in table:
                raise error(start, f"{key} is given twice")
            table[key] = value
        for name in self._orders.keys() - equations.keys():
            raise InputError(f"no equation is given for {name}")
        defined = _resolved(defined)
        for key, value in initial.items():
            initial[key] = guards.substitute(value, defined)
            if initial[key].has(*states, *highest):
                raise error(positions[key], "an initial value cannot depend on a state")
            if not guards.is_finite(initial[key]):
                raise error(positions[key], "this is undefined for the values that are given")
        return self._assemble(equations, lower, initial, defined)

    def _equation(self, start: int, end: int, highest: dict[Expr, str]) -> tuple[str, Expr]:
        parser = self._parser(start, end)
        left = parser.entry()
        parser.expect("=", "an operator or '='")
        difference = left - self._value(parser.peek().start, end)
        found = sorted(difference.free_symbols & highest.keys(), key=str)
        if len(found) != 1:
            raise self._text.error(
                start, "an equation needs the highest derivative of exactly one state"
            )
        factor = difference.diff(found[0])
        if factor.has(found[0]) or factor == 0:
            raise self._text.error(start, f"the equation is not linear in {found[0]}")
        terms = Add.make_args(difference.subs(found[0], 0))
        return highest[found[0]], Add(*(-term / factor for term in terms))

    def _assemble(
        self,
        equations: dict[str, tuple[Expr, int]],
        lower: dict[str, list[Expr]],
        initial: dict[Expr, Expr],
        defined: dict[Expr, Expr],
    ) -> System:
        time = self._vocabulary.symbol(self._time)
        rows = [
            (state, guards.substitute(slope, defined), start)
            for name, (top, start) in equations.items()
            for state, slope in zip(lower[name], [*lower[name][1:], top], strict=True)
        ]
        index = {state: n for n, (state, _, _) in enumerate(rows)}
        entries: dict[tuple[int, int], Expr] = {}
        forcing = [S.Zero] * len(rows)
        for n, (_, slope, start) in enumerate(rows):
            if not guards.is_finite(slope):
                raise self._text.error(
                    start, "the equation is undefined for the values that are given"
                )
            for term in Add.make_args(slope):
                present = term.free_symbols & index.keys()
                for state in present:
                    coefficient = term.diff(state)
                    if coefficient.has(*present):
                        raise self._text.error(
                            start, f"the term {term} is not linear in the states"
                        )
                    entries[n, index[state]] = entries.get((n, index[state]), S.Zero) + coefficient
                forcing[n] += term.xreplace(dict.fromkeys(present, S.Zero))
        return System(
            time,
            tuple(x.name for x in index),
            {p: x for p, x in entries.items() if x != 0},
            tuple(forcing),
            tuple(sympy.Dummy() if x in initial else self._unknown(x) for x in index),
            tuple(Condition(((S.One, index[x], S.Zero),), v) for x, v in initial.items()),
            assumptions=self._vocabulary.assumptions,
        )

    def _unknown(self, state: Expr) -> Expr:
        """x_0 for x and dx_0 for x'; but x_init if the equations have an x_0 of their own."""
        stem = "d" * state.name.count("'") + state.name.rstrip("'")
        name = f"{stem}_0"
        while name in self._vocabulary.symbols:
            name = f"{name.removesuffix('_0')}_init"
        return self._vocabulary.symbol(name)


def _resolved(defined: dict[Expr, Expr]) -> dict[Expr, Expr]:
    """Definitions may use each other, in any order."""
    for _ in range(len(defined).bit_length() + 1):
        defined = {name: guards.substitute(value, defined) for name, value in defined.items()}
    for name, value in defined.items():
        if value.has(*defined):
            raise InputError(f"the definition of {name} goes round in a circle")
    return defined
