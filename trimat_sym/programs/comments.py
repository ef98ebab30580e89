"""The comment of a generated function: what it computes, how well, and where."""

from __future__ import annotations

import re
import textwrap

from sympy import Expr, Symbol

from ..engine.scalar import X
from ..writing.arranging import Arranger
from ..writing.plain import Plain
from .identifiers import harmless
from .plan import Plan

_WIDTH = 80
_RATES = (
    "Equal and nearly equal rates are safe. If t*B has no negative entry off the diagonal{}, each "
    "entry that does not underflow has a relative error under 1e-12, beyond what the rounding of "
    "t*B causes. Otherwise, an entry in which "
    "terms of both signs cancel has that error relative to those terms."
)
_LOOPS = (
    "Equal and nearly equal eigenvalues are safe. B has a feedback loop, so the error grows with "
    "time: as measured, it is under 1e-12 * (1 + |t*B|) times the largest entry of exp(t*B), where "
    "|t*B| is the largest absolute row sum."
)
_FORMULA = (
    "This is the closed form in doubles, so it loses digits where eigenvalues are close: as "
    "measured, r + 1 eigenvalues a relative gap g apart give a relative error of up to about "
    "1e-13/g^r. lambdify and evalf have no such loss."
)


def comment(plan: Plan) -> list[str]:
    formula, source = plan.formula, plan.formula.spectrum.source
    style, arranger = Plain(), Arranger()

    def text(expr: Expr) -> str:
        return style.flat(arranger.node(expr.xreplace(plan.arguments | {X: Symbol("B")}))).code

    rows = formula.shape[0]
    if formula.start:
        what = f"the solution of {rows} linear differential equation{'s' * (rows > 1)}"
    else:
        what = f"{text(formula.f.expr)} for a {rows} by {rows} matrix B"
    part = f"entry {list(plan.entry[: 1 if formula.start else 2])} of " if plan.entry else ""
    paragraphs = [f"Compute {part}{what}. Indices count from 0."]
    if source.labels:
        paragraphs.append(f"The states are {', '.join(map(harmless, source.labels[:rows]))}.")
    renamed = [(x.name, safe.name) for x, safe in plan.arguments.items() if x.name != safe.name]
    if renamed:
        paragraphs.append("; ".join(f"{new} stands for {harmless(old)}" for old, new in renamed))
    if not plan.squaring:
        listed = (f"B[{n},{m}]={text(x)}" for (n, m), x in sorted(source.entries.items()))
        if 0 < len(source.entries) <= 30:
            paragraphs.append(f"The nonzero entries are {', '.join(listed)}.")
        conditions = formula.conditions([plan.entry] if plan.entry else None)
        if conditions:
            written = (
                f"{text(c.lhs)} {c.rel_op} {text(c.rhs)}"
                if c.is_Relational
                else f"{text(c.args[0])} is one of 0, 1, 2, ..."
                for c in conditions
            )
            paragraphs.append(f"It holds if {', '.join(written)}.")
        real = "" if plan.complex else " A value that is not real comes out as NaN."
        paragraphs.append(_FORMULA + real)
    elif formula.spectrum.triangular:
        paragraphs.append(_RATES.format(" and no initial value is negative" * bool(formula.start)))
    else:
        paragraphs.append(_LOOPS)
    inert = (re.sub(r'[^ -~]|["?\\]|/\*|\*/', lambda x: harmless(x[0]), x) for x in paragraphs)
    blocks = (textwrap.wrap(x, _WIDTH, break_long_words=False) for x in inert)
    return [line for block in blocks for line in ["", *block]][1:]
