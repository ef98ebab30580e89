"""The keywords that settle how input is read. Each is a flag of the command line too."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

from ..support.errors import InputError, InputTypeError
from ..support.notes import option
from ..symbolic.assumptions import Assumptions
from .assumptions import read_assumptions


class Reading(TypedDict, total=False):
    positive: bool
    imaginary: str
    encoding: str | None
    labels: Literal["none", "row", "column", "both"] | None
    decimal: Literal["point", "comma"] | None


@dataclass(frozen=True)
class TableOptions:
    """What a file cannot always tell about itself. None means that it is found out."""

    labels: str | None = None  # where a table has its names
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
                raise InputError(f"{option(name)} must be {listed}, not {value!r}")

    @property
    def mark(self) -> str | None:
        """The decimal mark."""
        return self.decimal and {"point": ".", "comma": ","}[self.decimal]


_CHOICES = {"labels": ("none", "row", "column", "both"), "decimal": ("point", "comma")}
FOUND_OUT = TableOptions()


def read_options(assume: Any, keywords: Mapping[str, Any]) -> tuple[Assumptions, TableOptions]:
    for name in keywords.keys() - Reading.__annotations__.keys():
        known = ", ".join(Reading.__annotations__)
        raise InputTypeError(f"there is no keyword {name}; those for reading are {known}")
    table = {x.name: keywords[x.name] for x in fields(TableOptions) if x.name in keywords}
    unit = keywords.get("imaginary", "I")
    plain = Assumptions({}, bool(keywords.get("positive")), "" if unit == "none" else unit)
    return read_assumptions(assume, plain), TableOptions(**table)
