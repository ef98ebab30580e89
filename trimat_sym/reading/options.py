"""The keywords that settle how input is read. Each is a flag of the command line too."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypedDict

from ..support.errors import InputError
from ..support.notes import option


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
