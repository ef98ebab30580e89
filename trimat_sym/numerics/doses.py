"""The sum over repeated doses, from flows, so that it stays right where rates meet.

With E(s) = exp(sB), n doses of R at intervals τ leave g = Σ E(jτ)·R just after the last one. So
(I − E(τ))·g = (I − E(nτ))·R, which is solved block by block, and the result is E(since)·g.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sympy import Add, Expr, S

from ..formula.formula import Formula
from ..formula.result import Flow, Place
from ..formula.scalar import Repeated
from .steps import Expm1, Steps

Entries = Callable[[Flow, Sequence[Place]], dict[Place, Expr]]


def by_doses(
    result: Formula, places: Sequence[Place], steps: Steps, entries: Entries
) -> dict[Place, Expr] | None:
    """None for other results, for long loops, and if an eigenvalue 0 makes the system singular."""
    spectrum, f, readout = result.spectrum, result.f, result.readout
    if not isinstance(f, Repeated) or not readout or len(readout.columns) != 1:
        return None
    dose = {m: steps.convert(x) for m, x in readout.columns[0].items()}
    wanted = {i for n, _ in places for i in readout.rows[n]}
    states = {k for i in wanted for m in dose for k in spectrum.between(i, m)}
    blocks = [x for x in spectrum.blocks if x[0] in states]
    if any(len(x) > 2 for x in blocks) or any(x.expr == 0 for x in spectrum.eigenvalues):
        return None
    pairs = [(n, m) for n, m in spectrum.places() if n in states and m in states]
    diagonal = spectrum.source.for_doubles()

    def deficit(time: Expr, pairs: list[Place]) -> dict[Place, Expr]:
        """I − E(time)."""
        found = {
            (n, m): int(n == m) - x
            for (n, m), x in entries(Flow(spectrum, time, None), pairs).items()
        }
        for n in (x[0] for x in blocks if len(x) == 1):
            found[n, n] = -steps.let(Expm1(steps.convert(time * diagonal[n, n])), "e")
        return found

    one = deficit(f.period, pairs)
    every = deficit(f.doses * f.period, [p for p in pairs if p[1] in dose])
    g: dict[int, Expr] = {}
    for block in blocks:
        right = [
            steps.let(
                Add(*(every.get((n, m), S.Zero) * x for m, x in dose.items()))
                - Add(*(one.get((n, m), S.Zero) * x for m, x in g.items()))
            )
            for n in block
        ]
        if len(block) == 1:
            values = [right[0] / one[block[0], block[0]]]
        else:
            a, b, c, d = (steps.let(one[n, m]) for n in block for m in block)
            det = steps.let(a * d - b * c)
            values = [(d * right[0] - b * right[1]) / det, (a * right[1] - c * right[0]) / det]
        g |= {n: steps.let(x, "p") for n, x in zip(block, values, strict=True)}
    since = entries(Flow(spectrum, f.since, None), [p for p in pairs if p[0] in wanted])
    return {
        place: Add(
            *(
                steps.convert(weight) * since.get((i, m), S.Zero) * x
                for i, weight in readout.rows[place[0]].items()
                for m, x in g.items()
            )
        )
        for place in places
    }
