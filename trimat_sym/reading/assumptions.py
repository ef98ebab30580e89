"""Assumptions as people write them: k>0, n integer."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from sympy import Symbol

from ..support.errors import InputError
from ..support.notes import option
from ..symbolic.assumptions import Assumptions
from .tokens import NAME, items

_FACTS = {">0": "positive", ">=0": "nonnegative", "<0": "negative", "<=0": "nonpositive"}
_FACTS |= {"!=0": "nonzero", "≥0": "nonnegative", "≤0": "nonpositive", "≠0": "nonzero"}
_FACTS |= {fact: fact for fact in [*_FACTS.values(), "real", "integer"]}


def read_assumptions(assume: str | Iterable[str] | None, plain: Assumptions) -> Assumptions:
    """`plain` with these facts."""
    known: dict[str, dict[str, bool]] = {}
    for item in items([assume] if isinstance(assume, str) else assume or ()):
        found = re.fullmatch(rf"({NAME})\b(.*)", item)
        fact = found and _FACTS.get(found[2].replace(" ", ""))
        if not (found and fact):
            raise InputError(
                f"{option('assume')} takes k>0, k>=0, k<0, k<=0, k!=0, k real or k integer, "
                f"not {item!r}"
            )
        facts = known.setdefault(found[1], {})
        facts |= {"zero": False} if fact == "nonzero" else {fact: True}  # SymPy's nonzero is real
        try:
            impossible = Symbol(found[1], **facts).is_zero
        except ValueError:
            impossible = True
        if impossible:
            raise InputError(
                f"what {option('assume')} says of {found[1]} leaves it no room to vary"
            )
    return replace(plain, facts=known)
