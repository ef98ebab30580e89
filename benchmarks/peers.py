"""exp(tB) beside SymPy, Maxima and Giac."""

from __future__ import annotations

import random
import re
import shutil
import statistics
import time

import mpmath
import sympy
from harness import CAPPED, Figures, run_child, run_job
from pages import IMAGES, publish
from timing import matrix, rows_of, short, t, timed

import trimat_sym as tm

CAP = 60  # seconds
DIGITS = 120
SMALL = [("chain", 5), ("generic", 4), ("dense", 10), ("kingman", 20), ("mutation", 5)]
SMALL += [("transit", 5), ("recombination", 3), ("neuron", 7)]
LARGE = [("chain", 7), ("generic", 6), ("mutation", 12), ("transit", 12), ("recombination", 4)]

Point = dict[str, str]


def in_python(system: str, name: str, size: int, point: Point) -> Figures:
    work = {"trimat": lambda B: tm.expm(B, t), "SymPy": lambda B: (t * B).exp()}[system]
    if system == "SymPy":
        work(tm.read_matrix("[-p 0; p -q]"))
    seconds, P = timed(lambda: matrix(name, size), work)
    there = P.xreplace({sympy.Symbol(x): sympy.Rational(value) for x, value in point.items()})
    return {
        "seconds": seconds,
        "size": len(str(P.tolist()).replace(" ", "").replace("**", "^")),
        "values": [str(x.evalf(30, maxn=1000)) for x in there],
    }


def maxima(name: str, size: int, point: Point) -> Figures:
    rows = ",".join(f"[{','.join(row)}]" for row in rows_of(name, size))
    values = ",".join(f"{x}={value}" for x, value in point.items())
    script = f"""display2d:false$ linel:100000$ fpprec:{DIGITS}$ load(linearalgebra)$
        matrixexp(matrix([1,0],[1,2]),t)$ B:matrix({rows})$ runs:0$ start:elapsed_real_time()$
        while runs=0 or elapsed_real_time()-start<1 do (P:matrixexp(B,t), runs:runs+1)$
        print("SECONDS",(elapsed_real_time()-start)/runs)$ print("SIZE",slength(string(args(P))))$
        print("VALUES",string(bfloat(args(subst([{values}],P)))))$"""
    return _outside(["maxima", "--very-quiet"], script)


def giac(name: str, size: int, point: Point, cap: float = CAP) -> Figures:
    rows = ",".join(f"[{','.join(row)}]" for row in rows_of(name, size)).replace("**", "^")
    at = f"[{','.join(point)}],[{','.join(point.values())}]"
    script = f"""exp(t*[[1,0],[1,2]]):;
        B:=[{rows}]:;
        spent:=time(P:=exp(t*B)):;
        print("SECONDS "+string(min(flatten([spent])))):;
        print("SIZE "+string(size(string(P)))):;
        print("VALUES "+string(evalf(subst(P,{at}),{DIGITS}))):;\n"""
    return _outside(["giac"], script, cap)


def _outside(command: list[str], script: str, cap: float = CAP) -> Figures:
    if not shutil.which(command[0]):
        return {"failure": "absent"}
    done = run_child(command, cap, script)
    said = dict(re.findall(r"^(SECONDS|SIZE|VALUES)\s+([\d[].*)", done.output, re.MULTILINE))
    if done.failure or len(said) < 3:
        return {"failure": done.failure or "failed"}
    return {
        "seconds": float(said["SECONDS"]),
        "size": int(said["SIZE"]),
        "values": re.sub(r"[][ ]", "", said["VALUES"]).replace("b", "e").split(","),
        "megabytes": done.megabytes,
    }


def agrees(values: list[str], ours: list[str]) -> bool:
    try:
        with mpmath.workdps(40):
            pairs = zip(map(mpmath.mpf, values), map(mpmath.mpf, ours), strict=True)
            return all(abs(x - y) <= 1e-20 * abs(y) + 1e-60 for x, y in pairs)
    except ValueError:
        return False


def point_for(name: str, size: int) -> Point:
    rng, names = random.Random(0), sorted(map(str, matrix(name, size).free_symbols | {t}))
    return {x: f"{rng.randint(1000, 9999)}/10007" for x in names}


def measure(name: str, size: int) -> dict[str, Figures]:
    point = point_for(name, size)
    found = {x: run_job(in_python, x, name, size, point, seconds=CAP) for x in ("trimat", "SymPy")}
    found |= {"Maxima": maxima(name, size, point), "Giac": giac(name, size, point)}
    for system, figures in found.items():
        if "values" in figures and not agrees(figures["values"], found["trimat"]["values"]):
            found[system] = {"failure": "disagrees"}
    return found


def _seconds(figures: Figures) -> float | None:
    return CAP if figures.get("failure") == CAPPED else figures.get("seconds")


def _ratio(ours: Figures, peers: list[Figures]) -> str:
    fastest = min(filter(_seconds, peers), key=_seconds, default=None)
    if fastest is None:
        return ""
    return f"{'over ' * ('failure' in fastest)}{short(_seconds(fastest) / ours['seconds'])}×"


def _cell(figures: Figures) -> str:
    failure = figures.get("failure")
    return (
        f"over {CAP}" if failure == CAPPED else (failure or short(figures["seconds"])).split(":")[0]
    )


def main() -> None:
    results = {f"{name}({size})": measure(name, size) for name, size in SMALL + LARGE}
    times, sizes = [], []
    for label, found in results.items():
        ours, *peers = found.values()
        ratios = _ratio(ours, [found["SymPy"]]), _ratio(ours, peers)
        times.append([label, *map(_cell, found.values()), *ratios])
        cells = (f"{x['size']:,} ({x['megabytes']})" if "size" in x else "" for x in found.values())
        sizes.append([label, *cells])
    publish("benchmarks.md", "times", ["matrix", *found, "to SymPy", "to the fastest"], times)
    publish("benchmarks.md", "sizes", ["matrix", *found], sizes)
    plot(results)


def first_call(name: str, size: int) -> Figures:
    """Nothing has run before but the imports, and SymPy's making of the matrix."""
    B, expm = sympy.Matrix(rows_of(name, size)), tm.expm
    start = time.process_time()
    expm(B, t)
    return {"seconds": time.process_time() - start}


def cold() -> None:
    name, size, ours, theirs = "mutation", 12, [], []
    for _ in range(5):  # in turns, so that both meet the same load
        ours.append(run_job(first_call, name, size)["seconds"])
        if "seconds" not in (found := giac(name, size, point_for(name, size))):
            return
        theirs.append(found["seconds"])
    ratios = sorted(b / a for a, b in zip(ours, theirs, strict=True))
    medians = (short(statistics.median(x)) for x in (ours, theirs, ratios))
    row = [f"{name}({size})", *medians, f"{short(ratios[0])} to {short(ratios[-1])}"]
    publish("benchmarks.md", "cold", ["matrix", "trimat, s", "Giac, s", "ratio", "range"], [row])


def plot(results: dict[str, dict[str, Figures]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    for system, marker in zip(("trimat", "SymPy", "Maxima", "Giac"), "osD^", strict=True):
        seconds = [_seconds(found[system]) or float("nan") for found in results.values()]
        axes.semilogx(seconds, list(results), marker, label=system, alpha=0.8)
    axes.axvline(CAP, color="gray", linestyle=":", label="stopped here")
    axes.invert_yaxis()
    axes.set_xlabel("seconds for exp(tB)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=5)
    figure.savefig(IMAGES / "peers.png", dpi=90)
