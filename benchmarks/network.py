"""The decay network of the radioactivedecay package, beside that package's high-precision mode.

Its ICRP-107 data are for non-commercial use, so they are read from the installed package only.
"""

from __future__ import annotations

import time
from typing import Any

import sympy
from harness import run_job
from pages import publish

import trimat_sym as tm

SECONDS = 10**13
SERIES = ("U-238", "Th-232")


def decay_matrix() -> tuple[list[str], sympy.SparseMatrix]:
    import radioactivedecay

    data = radioactivedecay.DEFAULTDATA
    names, entries = list(map(str, data.nuclides)), {}
    index = {name: n for n, name in enumerate(names)}
    for m, rate in enumerate(data.sympy_data.decay_consts):
        entries[m, m] = -rate
        for daughter, share in zip(data.progeny[m], data.bfs[m], strict=True):
            if daughter in index:  # spontaneous fission leaves the network
                entries[index[daughter], m] = rate * sympy.Rational(str(share))
    return names, sympy.SparseMatrix(len(names), len(names), entries)


def ours() -> dict[str, Any]:
    names, B = decay_matrix()
    start = time.perf_counter()
    D = tm.decompose(B)
    figures: dict[str, Any] = {"states": len(names), "decompose": time.perf_counter() - start}
    for parent in SERIES:
        start = time.perf_counter()
        column = D.exp(SECONDS).evalf(35, entry=(slice(None), names.index(parent)))
        seconds = time.perf_counter() - start
        figures[parent] = seconds, {names[n]: str(x) for n, x in enumerate(column) if x != 0}
    start = time.perf_counter()
    entries = D.exp("t")
    figures["entries"] = len(entries.matrix().values())
    return figures | {"all": time.perf_counter() - start}


def theirs() -> dict[str, Any]:
    import radioactivedecay

    figures = {}
    for parent in SERIES:
        inventory = radioactivedecay.InventoryHP({parent: 1}, "num")
        start = time.perf_counter()
        amounts = inventory.decay(SECONDS, "s").contents
        seconds = time.perf_counter() - start
        figures[parent] = seconds, {name: str(sympy.N(x, 40)) for name, x in amounts.items()}
    return figures


def main() -> None:
    our, their = (run_job(job, seconds=600) for job in (ours, theirs))
    rows = [[f"decompose all {our['states']:,} states", f"{our['decompose']:.2f}", "", "", ""]]
    for parent in SERIES:
        (seconds, amounts), (peer, wanted) = our[parent], their[parent]
        if amounts.keys() != wanted.keys():
            raise AssertionError(f"the {parent} series have different members")
        error = max(
            abs(sympy.Float(amounts[x], 50) / sympy.Float(wanted[x], 50) - 1) for x in wanted
        )
        ratios = f"{peer / seconds:.0f}× ({peer / (seconds + our['decompose']):.1f}×)"
        series = f"{parent}, {len(amounts)} nuclides"
        rows.append([series, f"{seconds:.3f}", f"{peer:.2f}", ratios, f"{float(error):.0e}"])
    rows.append([f"all {our['entries']:,} nonzero formulas in t", f"{our['all']:.1f}", "", "", ""])
    header = [
        "task",
        "trimat, s",
        "peer, s",
        "ratio (with decomposing)",
        "largest relative difference",
    ]
    publish("benchmarks.md", "network", header, rows)
