"""The matrices that are timed, and how."""

from __future__ import annotations

import gc
import statistics
import time
from collections.abc import Callable
from typing import Any

import sympy
from sympy.core.cache import clear_cache
from workloads import WORKLOADS, Rows

import trimat_sym as tm

t = sympy.Symbol("t")


def neuron(synapses: int) -> Rows:
    """Alpha synapses, each a second-order equation with its own time constant, on one membrane."""
    d = 2 * synapses + 1
    rows = [["0"] * d for _ in range(d)]
    for i in range(synapses):
        rows[2 * i][2 * i + 1], rows[-1][2 * i] = "1", "1/cm"
        rows[2 * i + 1][2 * i : 2 * i + 2] = f"-1/tau{i + 1}**2", f"-2/tau{i + 1}"
    rows[-1][-1] = "-1/taum"
    return rows


def rows_of(name: str, size: int) -> Rows:
    return neuron(size // 2) if name == "neuron" else WORKLOADS[name](size)


def matrix(name: str, size: int) -> sympy.ImmutableMatrix:
    return tm.read_matrix(rows_of(name, size))


def timed(prepare: Callable[[], Any], work: Callable[[Any], Any]) -> tuple[float, Any]:
    """The median of up to 15 runs within about three seconds, each with cold caches."""
    tm.expm("[-p 0; p -q]", t)  # imports are start-up
    times: list[float] = []
    while len(times) < 15 and sum(times) < 3:
        result = None
        clear_cache()
        given = prepare()
        clear_cache()
        gc.collect()
        start = time.perf_counter()
        result = work(given)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def short(seconds: float) -> str:
    """Two significant digits."""
    return f"{float(f'{seconds:.2g}'):,g}"
