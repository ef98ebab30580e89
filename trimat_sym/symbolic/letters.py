"""The one table of Greek letters, and of the few others that TeX has a command for."""

from __future__ import annotations

import re
import unicodedata


def spelled_out(character: str) -> str | None:
    """alpha for α and Alpha for its capital; None for what is no plain Greek letter."""
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if not found:
        return None
    word = found[2].lower().replace("lamda", "lambda")
    return word if found[1] == "SMALL" else word.title()


# Each character with its name. The capitals that are left out look like Latin ones.
_NAMES = {c: name for c in "αβγδεζηθικλμνξοπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ" if (name := spelled_out(c))}
_NAMES |= {"ς": "varsigma", "ϑ": "vartheta", "ϱ": "varrho", "ϖ": "varpi", "ℓ": "ell", "ℏ": "hbar"}
_NAMES |= {"µ": "mu", "ϕ": "phi", "ϵ": "epsilon"}

TEX_OF_NAME = {name: f"\\{name}" for name in [*_NAMES.values(), "varepsilon", "varphi"]}
TEX_OF_NAME |= {"lamda": r"\lambda", "omicron": "o"}
TEX_OF_CHARACTER = {c: TEX_OF_NAME[name] for c, name in _NAMES.items()}
COMMANDS = frozenset(code for code in TEX_OF_NAME.values() if code.startswith("\\"))
