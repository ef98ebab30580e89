"""Letters of other scripts. They stand in the LaTeX as they are, and pdflatex is taught each one.

That takes no package: Cyrillic comes from the AMS fonts, which every TeX has. Engines that read
Unicode pass the definitions by, and take the letters from the document's font.
"""

from __future__ import annotations

import re
import unicodedata

from ..support.notes import note

# The places in the fonts wncyr10 and, for italics, wncyi10.
_CYRILLIC = {
    letter: f"\\char{start + i}"
    for start, letters in [
        (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
        (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ"),
        (94, "ЬЪ"),
        (97, "абцдефгхијклмнопчрстувщшыз"),
        (126, "ьъ"),
    ]
    for i, letter in enumerate(letters)
}
_CYRILLIC |= {"ї": r"\accent32\char61", "Ї": r"\accent32\char4"}
_CYRILLIC |= {"ў": r"\accent36\char117", "Ў": r"\accent36\char85"}
_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))  # Greek, of the same shape
_LATIN |= {
    c: f"\\{x}" for c, x in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)
}
_LATIN |= {"đ": r"d\llap{\raise.9ex\hbox{-}}", "Đ": r"\rlap{\raise.3ex\hbox{-}}D"}
_MARKS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_MARKS |= dict(zip("\u030a\u030b\u030c\u0323\u0327\u0326\u0328", "rHvdccc", strict=True))

_TEACH = (
    r"\def\UnicodeLetter#1#2{\expandafter\def\csname u8:\detokenize{#1}\endcsname{#2}}%",
    r"\def\Cyrillic#1{{\edef\shape{\ifdim\fontdimen1\font>0pt i\else r\fi}%",
    r"  \font\next=wncy\shape10 at\csname f@size\endcsname pt \next#1}}%",
)


def is_letter(character: str) -> bool:
    return not character.isascii() and unicodedata.category(character)[0] in "LMN"


def _drawn(letter: str) -> str | None:
    """The letter in the fonts that pdflatex always has."""
    if letter in _CYRILLIC:
        return f"\\Cyrillic{{{_CYRILLIC[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    code = base if base.isascii() else _LATIN.get(base)
    if code is None or not all(mark in _MARKS for mark in marks):
        return None
    for mark in marks:
        code = f"\\{_MARKS[mark]}{{{code}}}"
    return code


def _spelled(letter: str) -> str:
    """Its name in Latin letters, such as Alef or Ka; ideographs have only a number."""
    found = re.search(r"\b(?:LETTER|SYLLABLE|SIGN|CHARACTER) (.+)", unicodedata.name(letter, ""))
    return found[1].title().replace(" ", "") if found else f"(U+{ord(letter):04X})"


def letter_width(letter: str) -> float:
    """In points, as pdflatex sets it."""
    if _drawn(letter) is None:
        return 6.5 * len(_spelled(letter))
    return (8.6 if letter.isupper() else 6.0) * (1.45 if letter.lower() in "жшщюыфљњæœ" else 1)


def with_letters(code: str) -> str:
    """The fragment, in a group that defines the letters in it that are not ASCII."""
    if code.isascii():
        return code
    drawn = {letter: _drawn(letter) for letter in sorted(set(code)) if not letter.isascii()}
    if lacking := [letter for letter, shape in drawn.items() if shape is None]:
        note(
            f"pdflatex has no font for {' '.join(lacking)}, and prints their Unicode names or "
            "numbers; xelatex and lualatex print the letters, given a font that has them"
        )
    lines = [f"\\UnicodeLetter{{{c}}}{{{shape or _spelled(c)}}}%" for c, shape in drawn.items()]
    return "\n".join([r"\begingroup", *_TEACH, *lines, code, r"\endgroup"])
