"""The measurements that run in a child process: python jobs.py NAME '[ARGUMENTS]'."""

from __future__ import annotations

import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import sympy
from sympy.core.cache import clear_cache
from workloads import WORKLOADS

import trimat_sym as tm

t = sympy.Symbol("t")
Figures = dict[str, Any]


def matrix(name: str, size: int) -> sympy.ImmutableMatrix:
    return tm.read_matrix(WORKLOADS[name](size))


def timed(prepare: Callable[[], Any], work: Callable[[Any], Any]) -> tuple[float, Any]:
    """The median of up to nine runs within about a second, each on fresh input and cold caches."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < 1:
        result = None
        clear_cache()
        given = prepare()
        clear_cache()
        start = time.perf_counter()
        result = work(given)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def exponential(system: str, name: str, size: int) -> Figures:
    work = {"trimat": lambda B: tm.expm(B, t), "SymPy": lambda B: (t * B).exp()}[system]
    work(tm.read_matrix("[-p 0; p -q]"))  # imports are start-up
    seconds, _ = timed(lambda: matrix(name, size), work)
    return {"seconds": seconds}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
