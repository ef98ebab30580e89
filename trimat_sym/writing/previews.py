"""What a prompt or a notebook shows: all of a small result, and a summary of a large one."""

from __future__ import annotations

from ..fields.atoms import Factored
from ..formula.formula import Formula
from ..spectrum.spectrum import Spectrum
from .derivation import theta_document, theta_table
from .document import Document, prose
from .pages import formula_document

_STATES, _TERMS, _SYMBOLS, _LARGEST_BLOCK = 30, 250, 4000, 4


def formula_preview(formula: Formula) -> Document:
    if _is_small(formula.spectrum):
        return formula_document(formula)
    advice = "F[n, m] gives one entry, and F.matrix() all."
    return _summary(formula.spectrum, "closed form", f"It is too large to show. {advice}")


def spectrum_preview(spectrum: Spectrum) -> Document:
    if spectrum.simple and _is_small(spectrum):
        return theta_document(spectrum, *theta_table(spectrum))
    advice = "See D.eigenvalues and D.projector(k); D.exp(t)[n, m] gives one entry of a function."
    return _summary(spectrum, "decomposition", advice)


def _is_small(spectrum: Spectrum) -> bool:
    """The pattern decides first, so that nothing large is computed only to be measured."""
    if spectrum.size > _STATES or max(map(len, spectrum.blocks)) > _LARGEST_BLOCK:
        return False
    places = list(spectrum.places())
    if sum(len(spectrum.between(*place)) for place in places) > _TERMS:
        return False
    size = 0
    for place in places:
        for *_, x in spectrum.coefficients(*place):
            size += (
                x.size + x.constant.height_bits() // 8
                if isinstance(x, Factored)
                else x.height_bits() // 8 + 1
            )
        if size > _SYMBOLS:
            return False
    return True


def _summary(spectrum: Spectrum, what: str, advice: str) -> Document:
    d, symbols = spectrum.size, len(spectrum.source.symbols)
    words = f"The {what} for a {d} by {d} matrix in {symbols} symbol{'s' * (symbols != 1)}."
    return Document([prose(line, essential=True) for line in (words, advice)], frozenset(), d)
