"""One function for each command. They compute nothing: each calls the public interface."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import trimat_sym as tm

from ..reading.tokens import items
from ..support.errors import InputError
from ..support.memory import allocating
from . import inputs
from .output import DONE, REFUTED, UNDECIDED, Answer


def run(arguments: Namespace) -> Answer:
    with allocating():
        return _COMMANDS[arguments.command](arguments)


def _decomposed(arguments: Namespace) -> Any:
    """A decomposition or a family; they have the same methods."""
    source, rules = inputs.matrix_or_rules(arguments)
    return (
        _family(source, arguments) if rules else tm.decompose(source, **inputs.reading(arguments))
    )


def _family(source: Any, arguments: Namespace) -> Any:
    first = 1 if arguments.first is None else arguments.first
    return tm.family(source, first, **inputs.reading(arguments))


def _function(F: Any, arguments: Namespace) -> Answer:
    inputs.require_assumed(arguments, F.free_symbols)
    clock = getattr(arguments, "time", None) or getattr(arguments, "exponent", "")
    before, after = inputs.staged(arguments, clock)
    F = _calculus(F.subs(before) if before else F, arguments, after)
    size, states = (F.shape[0], F.states) if isinstance(F, tm.ClosedForm) else (None, None)
    return Answer(F.write(**inputs.writing(arguments, size, states)))


def _calculus(F: Any, arguments: Namespace, values: str) -> Any:
    """The integral, then the derivatives, and then the values that had to wait for them."""
    integral = getattr(arguments, "integral", False)
    if (integral or arguments.derivative) and not isinstance(F, tm.ClosedForm):
        raise InputError("--integral and --derivative need a matrix of one size, not a family")
    if integral:
        F = F.integrate()
    for name in items(arguments.derivative):
        F = F.diff(name.strip())
    return F.subs(values) if values else F


def _theta(arguments: Namespace) -> Answer:
    D = _decomposed(arguments)
    inputs.require_assumed(arguments, D.free_symbols)
    if arguments.at:
        D = D.subs(inputs.at(arguments))
    size, states = (
        (len(D.eigenvalues), D.states) if isinstance(D, tm.Decomposition) else (None, None)
    )
    return Answer(D.write(**inputs.writing(arguments, size, states)))


def _solve(arguments: Namespace) -> Answer:
    plotted = arguments.plot is not None
    if plotted != (arguments.until is not None) or (arguments.log and not plotted):
        raise InputError("--plot and --until go together, and --log needs both")
    before, after = inputs.staged(arguments, f"{arguments.time} n")  # a recurrence counts in n
    equations = inputs.given(arguments.matrix)
    S = tm.solve(equations, arguments.time, at=before, **inputs.reading(arguments))
    S = _calculus(S, arguments, after)
    keywords = inputs.writing(arguments, S.shape[0], S.states, column=True)
    answer = Answer(S.write(**keywords))
    if plotted:
        S.plot(arguments.plot, inputs.until(arguments), entry=keywords["entry"], log=arguments.log)
    return answer


def _generator(arguments: Namespace) -> Answer:
    (P, rules), at = inputs.matrix_or_rules(arguments), inputs.at(arguments)
    if rules:
        raise InputError("embedding is decided for a matrix of one size; for a family, use log")
    E = tm.embedding(P, arguments.time, at=at, **inputs.reading(arguments))
    content = E.write(**inputs.writing(arguments, E.shape[0], E.states))
    return Answer(content, UNDECIDED if E.stochastic and E.embeddable is None else DONE)


def _verify(arguments: Namespace) -> Answer:
    if (arguments.matrix is None) == (arguments.generic is None):
        raise InputError("verify takes either a MATRIX or --generic D")
    if (arguments.claim is None) != (arguments.function is None):
        raise InputError("--claim and --function go together")
    if arguments.claim is not None and (arguments.only or arguments.matrix is None):
        raise InputError("--claim needs a MATRIX, and goes with neither --only nor --generic")
    (B, rules), reading = inputs.matrix_or_rules(arguments), inputs.reading(arguments)
    if rules:
        if arguments.claim is not None:
            raise InputError("--claim needs a matrix of one size, not a family's rules")
        report = tm.verify(_family(B, arguments), only=arguments.only)
    elif arguments.claim is None:
        only = arguments.only and items(arguments.only)
        report = tm.verify(B, only=only, generic=arguments.generic, **reading)
    else:
        report = tm.verify_claim(B, arguments.function, inputs.given(arguments.claim), **reading)
    refuted = any(check.status == "refuted" for check in report.checks)
    status = DONE if report.ok else REFUTED if refuted else UNDECIDED
    return Answer(report.write(arguments.format), status)


_COMMANDS: dict[str, Callable[[Namespace], Answer]] = {
    "exp": lambda x: _function(_decomposed(x).exp(x.time), x),
    "log": lambda x: _function(_decomposed(x).log(inputs.branches(x.branch)), x),
    "power": lambda x: _function(_decomposed(x).power(x.exponent), x),
    "apply": lambda x: _function(_decomposed(x).apply(x.function), x),
    "theta": _theta,
    "solve": _solve,
    "generator": _generator,
    "verify": _verify,
}
