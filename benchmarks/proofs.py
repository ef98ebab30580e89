"""Cor. 3.3, beside the same proof in plain SymPy."""

from __future__ import annotations

from functools import cache

import sympy
from harness import Figures, run_job
from pages import publish
from timing import matrix, short, timed

import trimat_sym as tm

CAP = 60  # seconds


def ours(name: str, size: int) -> Figures:
    seconds, report = timed(lambda: matrix(name, size), lambda B: tm.verify(B, only="3.3"))
    return {"seconds": seconds, "proved": report.ok}


def by_cancel(name: str, size: int) -> Figures:
    """The coefficient of p_kk in p_nm from both recursions, each step put in lowest terms."""
    b = matrix(name, size)

    @cache
    def theta(n: int, k: int, m: int) -> sympy.Expr:
        if k == n:
            return sympy.cancel(int(n == m) - sum(theta(n, j, m) for j in range(m, n)))
        total = sum(b[n, l] * theta(l, k, m) for l in range(k, n) if b[n, l])
        return sympy.cancel(total / (b[k, k] - b[n, n]))

    @cache
    def parlett(n: int, k: int, m: int) -> sympy.Expr:
        if n == m or not m <= k <= n:
            return sympy.Integer(n == m == k)
        total = b[n, m] * (int(k == n) - int(k == m))
        for j in range(m + 1, n):
            total += parlett(n, k, j) * b[j, m] - b[n, j] * parlett(j, k, m)
        return sympy.cancel(total / (b[n, n] - b[m, m]))

    triples = ((n, k, m) for n in range(size) for k in range(n + 1) for m in range(k + 1))
    return {"proved": all(sympy.cancel(theta(*x) - parlett(*x)) == 0 for x in triples)}


def main() -> None:
    rows = []
    for name, size in [("generic", 10), ("chain", 50)]:
        found, reached = run_job(ours, name, size), 1
        while "failure" not in (baseline := run_job(by_cancel, name, reached + 1, seconds=CAP)):
            reached += 1
            if not (baseline["proved"] and found.get("proved")):
                raise AssertionError(f"Cor. 3.3 is not proved for {name}")
        rows.append([f"{name}({size})", short(found["seconds"]), found["megabytes"], reached])
    header = ["matrix", "trimat, s", "peak MB", f"largest d for plain SymPy in {CAP} s"]
    publish("benchmarks.md", "proofs", header, rows)
