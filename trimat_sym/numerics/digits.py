"""Entries to any number of certain digits: evaluate in balls, and raise the precision as needed."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, arb
from mpmath import libmp
from sympy import Expr, Float, I, S

from .. import limits
from ..engine.formula import Formula, Place
from ..errors import InputError, UndecidedError
from ..fields.balls import Evaluator, precision, to_mpmath
from ..fields.zero import is_zero
from ..progress import track

_GUARD_BITS = 32
_PATIENCE = 2048  # extra bits, after which a vanishing real or imaginary part is taken for 0


def certain(formula: Formula, places: Sequence[Place], digits: int) -> list[Expr]:
    """The entries of a formula without symbols, rounded to so many significant digits."""
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"the number of digits must be a positive integer, not {digits!r}")
    needed = libmp.dps_to_prec(digits) + _GUARD_BITS
    limits.PRECISION.check(needed, f"the precision for {digits} digits")
    if missing := sorted(map(str, formula.symbols)):
        raise InputError(f"numbers need a value for each symbol; missing: {', '.join(missing)}")
    results: dict[Place, Expr] = {}
    pending, examined = list(places), set()
    bits = min(needed + 32, limits.PRECISION.value)
    while pending:
        with precision(bits):
            evaluate, patient = Evaluator(), bits < needed + _PATIENCE
            for place in track(pending, f"digits at {bits} bits"):
                ball = formula.ball(*place, evaluate)
                if (number := _rounded(ball, digits, needed, patient)) is not None:
                    results[place] = number
                elif bits > 4 * needed and ball.contains(0) and place not in examined:
                    examined.add(place)
                    if not formula.holds_back and is_zero(formula.entries([place])[0]):
                        results[place] = S.Zero
        pending = [place for place in pending if place not in results]
        if pending and bits >= limits.PRECISION.value:
            raise UndecidedError(
                f"{formula.spectrum.source.place(*pending[0])} is not certain to {digits} digits at "
                f"{bits:,} bits; it may be zero or undefined. "
                f"Set {limits.PRECISION.variable} to go further."
            )
        bits = min(2 * bits, limits.PRECISION.value)
    return [results[place] for place in places]


def _rounded(ball: acb, digits: int, needed: int, patient: bool) -> Expr | None:
    if ball.is_zero():
        return S.Zero
    if not ball.is_finite() or ball.rel_accuracy_bits() < needed:
        return None
    parts = []
    for part in (ball.real, ball.imag):
        if part.is_zero() or (part.contains(0) and not patient):
            parts.append(S.Zero)
        elif part.rel_accuracy_bits() >= needed:
            parts.append(_float(part, digits))
        else:
            return None
    return parts[0] + I * parts[1]


def _float(ball: arb, digits: int) -> Float:
    """The binary number next to the midpoint that prints as the correctly rounded decimal."""
    middle, bits = to_mpmath(ball.mid()), libmp.dps_to_prec(digits)
    nearest = libmp.mpf_pos(middle, bits, "n")
    wanted = libmp.to_str(middle, digits)
    if libmp.to_str(nearest, digits) != wanted:
        nearest = libmp.mpf_pos(middle, bits, "f" if libmp.mpf_gt(nearest, middle) else "c")
    return Float(nearest, precision=bits)
