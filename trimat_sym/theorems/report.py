"""The outcome of checks, and how it is shown."""

from __future__ import annotations

import html
import textwrap
from dataclasses import dataclass, field
from typing import Any, Literal

from sympy import Expr

from ..support.errors import InputError
from ..writing.json import Strings, as_json
from ..writing.text import wrapped

Status = Literal["proved", "refuted", "undecided", "not applicable"]

_LONGEST_RESIDUAL = 600  # characters shown; the attribute and the JSON hold all of it


@dataclass(frozen=True)
class Check:
    """What became of one statement.

    `identities` counts those that were checked, and `reason` says why it is not proved.
    A refutation has the `indices` of the identity that fails, counted from 0; its `residual`, left
    minus right; and as `witness` pairs (symbol, number) at which the residual is `value`, not 0.

    >>> import trimat_sym as tm
    >>> (check,) = tm.verify_claim([[2]], "x^2", [[5]]).checks
    >>> check.status, check.indices, check.residual
    ('refuted', (0, 0), 1)
    """

    statement: str
    status: Status
    scope: str
    identities: int = 0
    reason: str = ""
    indices: tuple[int, ...] | None = None
    residual: Expr | None = None
    witness: tuple[tuple[Expr, Expr], ...] | None = None
    value: Expr | None = None


@dataclass(frozen=True, repr=False)
class Report:
    """The checks that `verify` or `verify_claim` made.

    >>> import trimat_sym as tm
    >>> report = tm.verify(tm.generic(2), only="3.3")
    >>> report.ok, report.checks[0].status, report.checks[0].identities
    (True, 'proved', 4)
    """

    checks: tuple[Check, ...]
    _remark: str = field(default="", compare=False)  # a line for readers, which JSON leaves out

    @property
    def ok(self) -> bool:
        """Something was proved, and nothing was refuted or left undecided."""
        return {check.status for check in self.checks} - {"not applicable"} == {"proved"}

    def __bool__(self) -> bool:
        return self.ok

    def write(self, format: str = "text") -> str:
        """As `trimat verify` prints it, in "text" or "json"."""
        if format not in ("text", "json"):
            raise InputError(f"a report is written as text or json, not {format!r}")
        return repr(self) if format == "text" else as_json(report_fields(self))

    def __repr__(self) -> str:
        lines, scope = [], None
        for check in sorted(self.checks, key=self._group):
            if check.scope != scope:
                lines += wrapped(f"For {(scope := check.scope)}:", "", "")
            lines.append(f"  {check.statement:<13}{check.status:<16}{_counted(check)}".rstrip())
            for detail in _details(check):
                lines += wrapped(detail, " " * 6, " " * 8)
        if self._remark:
            lines.append(self._remark)
        return "\n".join([*lines, self._summary()])

    def _repr_html_(self) -> str:
        rows = [
            "<tr><th>statement</th><th>result</th><th>checked</th><th>scope and details</th></tr>"
        ]
        for check in self.checks:
            cells = [html.escape(x) for x in (check.statement, check.status, _counted(check))]
            cells.append("<br>".join(map(html.escape, [check.scope, *_details(check)])))
            rows.append(
                "".join(
                    ["<tr>", *(f'<td style="text-align:left">{x}</td>' for x in cells), "</tr>"]
                )
            )
        table = f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
        remark = self._remark and f"<p>{html.escape(self._remark)}</p>"
        return f"{table}{remark}<p>{self._summary()}</p>"

    def _group(self, check: Check) -> int:
        return [other.scope for other in self.checks].index(check.scope)

    def _summary(self) -> str:
        statuses = [check.status for check in self.checks]
        return ", ".join(f"{statuses.count(x)} {x}" for x in dict.fromkeys(statuses)) + "."


def report_fields(report: Report) -> dict[str, Any]:
    """For JSON, with indices counted from 1."""
    checks = []
    for check in report.checks:
        write = _writer(check)
        names = ("statement", "status", "scope", "identities", "reason")
        fields = {name: getattr(check, name) for name in names}
        if check.indices is not None:
            fields |= {"indices": [i + 1 for i in check.indices], "residual": write(check.residual)}
        if check.witness is not None:
            point = {write.name(symbol): write(value) for symbol, value in check.witness}
            fields |= {"witness": point, "value": write(check.value)}
        checks.append(fields)
    return {"ok": report.ok, "checks": checks}


def _writer(check: Check) -> Strings:
    """One for the residual and its witness, so that namesakes are told apart alike in both."""
    symbols = set() if check.residual is None else check.residual.free_symbols
    return Strings(symbols | {symbol for symbol, _ in check.witness or ()})


def _counted(check: Check) -> str:
    count = check.identities
    return f"{count:,} {'identity' if count == 1 else 'identities'}" if count else ""


def _details(check: Check) -> list[str]:
    write = _writer(check)
    details = check.reason.splitlines()
    if check.residual is not None:
        details.append(textwrap.shorten(f"residual: {write(check.residual)}", _LONGEST_RESIDUAL))
    if check.witness is not None:
        point = ", ".join(f"{write.name(x)}={write(value)}" for x, value in check.witness)
        details.append(f"witness: it is {write(check.value)}" + (f" at {point}" if point else ""))
    return details
