"""The width of a line in LaTeX, from a length as TeX writes it."""

from __future__ import annotations

import re

from ..support.errors import InputError, InputTypeError
from ..support.notes import option

_INCH, _DIDOT = 72.27, 1238 / 1157
_POINTS = {"pt": 1, "bp": _INCH / 72, "pc": 12, "in": _INCH, "cm": _INCH / 2.54, "mm": _INCH / 25.4}
_POINTS |= {"dd": _DIDOT, "cc": 12 * _DIDOT, "sp": 2**-16, "em": 10, "ex": 4.30554}  # at 10pt
_NARROWEST, _WIDEST = 100, 16000  # below, hardly one term fits; above, TeX's lengths soon end


def points(width: object) -> float:
    """229.0 for "229pt"."""
    wanted = f"{option('width')} takes a number and a unit, such as 229pt or 8.5cm, not {width!r}"
    if not isinstance(width, str):
        raise InputTypeError(wanted)
    found = re.fullmatch(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))\s*([a-z]+)\s*", width.lower())
    if not found or found[2] not in _POINTS:
        raise InputError(f"{wanted}; the units are {', '.join(_POINTS)}")
    length = float(found[1]) * _POINTS[found[2]]
    if not _NARROWEST <= length <= _WIDEST:
        raise InputError(
            f"{option('width')} must lie between {_NARROWEST}pt and {_WIDEST}pt, not {width}"
        )
    return length
