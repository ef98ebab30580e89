"""Loops: the whole exp(tB) with its conditions, and its printed text, as each workload doubles."""

from __future__ import annotations

import time

import peers
from harness import CAPPED, Figures, run_job
from pages import publish
from timing import matrix, short, t

import trimat_sym as tm

CAP = 10  # seconds, for the peer
SIZES = {
    "mammillary": [4, 8, 12, 16],
    "catenary": [4, 8, 12, 16],
    "complete": [5, 6, 10],
    "measured": [15, 30, 60, 120],
}


def ours(name: str, size: int, printed: bool) -> Figures:
    """Processor time of the first call in a fresh process."""
    B, decompose = matrix(name, size), tm.decompose
    start = time.process_time()
    try:
        F = decompose(B).exp(t)
        answer = F.write() if printed else (F.matrix(), F.conditions)
    except tm.LimitError:
        answer = ""
    return {"seconds": time.process_time() - start, "length": len(answer)}


def _cell(found: Figures) -> str:
    if "failure" in found:
        return found["failure"]
    figures = f"{short(found['seconds'])} ({found['megabytes']})"
    return figures if found["length"] else f"refused in {figures}"


def main() -> None:
    rows = []
    for name, sizes in SIZES.items():
        peer = ""
        for size in sizes:
            whole, text = (run_job(ours, name, size, printed) for printed in (False, True))
            if not peer or peer[0].isdigit():
                found = peers.giac(name, size, peers.point_for(name, size), CAP)
                failure = found.get("failure")
                peer = f"over {CAP}" if failure == CAPPED else failure or short(found["seconds"])
            else:
                peer = "not run"
            length = f"{text['length']:,}" if text.get("length") else ""
            rows.append([f"{name}({size})", _cell(whole), _cell(text), length, peer])
    header = ["matrix", "matrix and conditions, s (MB)", "text, s (MB)", "characters", "Giac, s"]
    publish("benchmarks.md", "loops", header, rows)
