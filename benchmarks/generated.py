"""The speed of generated code and lambdify, over that of the plain formula in the same language."""

from __future__ import annotations

import ctypes
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
import sympy
from compiled import from_python, library
from pages import publish
from workloads import WORKLOADS

import trimat_sym as tm

POINTS, FOR_SCIPY, ROUNDS = 100_000, 2_000, 9
MODELS = {
    "oral": "[-ka 0; ka -ke]",
    "alpha neuron": "[-1/tau_s 0 0; 1 -1/tau_s 0; 0 1/C -1/tau_m]",
    "two compartments, depot": "[-ka 0 0; ka -k10-k12 k21; 0 k12 -k21]",
    "chain(5)": WORKLOADS["chain"](5),
    "illness-death": "[-a-b 0 0; a -c 0; b c 0]",
    "HKY": "[-k*c-a-g k*c a g; k*u -k*u-a-g a g; u c -u-c-k*g k*g; u c k*a -u-c-k*a]",
    "coordinated turn": "[0 1 0 0; 0 0 0 -w; 0 0 0 1; 0 w 0 0]",
    "lag with a sine input": "[-k 1 0; 0 0 w; 0 -w 0]",
}
_LOOP = """
void run(int n, const double *x, double (*out)[{d}][{d}])
{{
    void (*volatile f)({kinds}, double[{d}][{d}]) = model;
    for (int i = 0; i < n; i++) f({arguments}, out[i % 64]);
}}
"""


def points(count: int, close: bool) -> Any:
    """A row of times, and one for each rate."""
    rng = np.random.default_rng(0)
    rates = rng.uniform(0.1, 3, (count, POINTS))
    if close:
        rates = rates[0] + 1e-9 * np.arange(count)[:, None]
    return np.vstack([rng.uniform(0, 24, POINTS), rates])


def plain_c(P: sympy.Matrix, symbols: list[sympy.Symbol]) -> str:
    shared, (reduced,) = sympy.cse(P, sympy.numbered_symbols("shared"))
    d, parameters = P.rows, ", ".join(f"double {x}" for x in symbols)
    lines = [f"const double {x} = {sympy.ccode(value)};" for x, value in shared]
    lines += [f"out[{i // d}][{i % d}] = {sympy.ccode(x)};" for i, x in enumerate(reduced)]
    header = f"#include <math.h>\nvoid model({parameters}, double out[{d}][{d}])"
    return "\n".join([header, "{", *lines, "}"])


def looped(source: str, d: int, count: int) -> Callable[..., Any]:
    """The function is called through a pointer, so that neither side is merged into the loop."""
    arguments = ", ".join(f"x[{j}*n + i]" for j in range(count))
    loop = _LOOP.format(d=d, kinds=", ".join(["double"] * count), arguments=arguments)
    run, out = library(source + loop, "gcc -std=c99").run, np.empty((64, d, d))
    return lambda x: run(x.shape[1], *(ctypes.c_void_p(y.ctypes.data) for y in (x, out)))


def stacked(M: sympy.Matrix, symbols: list[sympy.Symbol]) -> Callable[..., Any]:
    """SymPy's lambdify with shared subexpressions, stored in the quickest order."""
    cells = M.todok()
    function = sympy.lambdify(symbols, list(cells.values()), "numpy", cse=True)

    def call(x: Any) -> Any:
        out = np.zeros((*M.shape, x.shape[1]))
        for place, value in zip(cells, function(*x), strict=True):
            out[place] = value
        return out.transpose(2, 0, 1)

    return call


def nanoseconds(works: list[Callable[[], Any]]) -> list[float]:
    """The least CPU time for a point, without that of BLAS's idle threads. The works take turns."""
    best = [float("inf")] * len(works)
    for _ in range(ROUNDS):
        for i, work in enumerate(works):
            start = time.thread_time()
            work()
            best[i] = min(best[i], time.thread_time() - start)
    return [1e9 * x / POINTS for x in best]


def measure(model: str, rows: Any) -> list[list[str]]:
    B = tm.read_matrix(rows)
    F = tm.decompose(B).exp("t")
    symbols = [sympy.Symbol("t"), *sorted(B.free_symbols, key=str)]
    P, tB = F.matrix(), stacked(symbols[0] * B, symbols)
    code, own = from_python(F.code()), F.lambdify(symbols)
    sources = plain_c(P, symbols), F.code("c", name="model")
    functions = [looped(x, B.rows, len(symbols)) for x in sources]
    functions += [stacked(P, symbols), lambda x: code(*x), lambda x: own(*x)]
    functions += [lambda x: scipy.linalg.expm(tB(x[:, :FOR_SCIPY]))]
    table = []
    for close in (False, True):
        x = points(len(symbols) - 1, close)
        c, our_c, numpy, *ours, expm = nanoseconds([partial(f, x) for f in functions])
        table.append(
            [model, "1e-9 apart" if close else "uniform", f"{c:.0f}", f"{our_c / c:.1f}"]
            + [f"{numpy:.0f}", *(f"{y / numpy:.1f}" for y in ours)]
            + [f"{expm * POINTS / FOR_SCIPY / numpy:,.0f}"]
        )
    return table


def main() -> None:
    header = ["model", "rates", "plain C, ns", "C code", "plain NumPy, ns", "Python code"]
    with np.errstate(all="ignore"):
        rows = [row for model, B in MODELS.items() for row in measure(model, B)]
    publish("benchmarks.md", "code", [*header, "lambdify", "scipy.linalg.expm"], rows)
