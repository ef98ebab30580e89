"""The repair of tables, beside the three adjustments of the logarithm that R's ctmcd offers.

They are written here from their definitions: the diagonal and the weighted adjustment of Israel,
Rosenthal and Wei (2001), and the quasi-optimisation of Kreinin and Sidelnikova (2001).
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import scipy.linalg
import sympy
from pages import publish

import trimat_sym as tm


def diagonal_adjustment(L: np.ndarray) -> np.ndarray:
    """Negative rates become 0, and the diagonal makes up for it."""
    rates = L.clip(0) * (1 - np.eye(len(L)))
    return rates - np.diag(rates.sum(axis=1))


def weighted_adjustment(L: np.ndarray) -> np.ndarray:
    """Negative rates become 0, and the row's other entries make up for it by their sizes."""
    Q = np.where(np.eye(len(L), dtype=bool), L, L.clip(0))
    sizes = abs(Q).sum(axis=1, keepdims=True)
    return Q - abs(Q) * Q.sum(axis=1, keepdims=True) / np.where(sizes, sizes, 1)


def quasi_optimisation(L: np.ndarray) -> np.ndarray:
    """Each row becomes the nearest one that sums to 0 and has no negative rate."""
    Q = np.zeros_like(L)
    for n, row in enumerate(L):
        rates = np.sort(np.delete(row, n))[::-1]
        shift = max((row[n] + rates[:k].sum()) / (k + 1) for k in range(len(L)))
        Q[n] = (row - shift).clip(0)
        Q[n, n] = row[n] - shift
    return Q


PEERS = (diagonal_adjustment, weighted_adjustment, quasi_optimisation)


def from_counts(counts: np.ndarray) -> sympy.Matrix:
    return sympy.Matrix([[sympy.Rational(int(x), int(row.sum())) for x in row] for row in counts])


def ratings(d: int) -> sympy.Matrix:
    """Grades and default: a move is a third as likely for each grade that it skips."""
    random, gaps = np.random.default_rng(d), abs(np.subtract.outer(range(d), range(d)))
    counts = random.integers(900, size=(d, d)) // 3 ** (gaps - 1).clip(0) * (gaps > 0)
    counts[-1] = 0
    return from_counts(counts + np.diag(10_000 - counts.sum(axis=1)))


def stages(d: int) -> sympy.Matrix:
    """A disease that is never seen to skip a stage."""
    moves = np.random.default_rng(d).integers(10, 40, size=d - 1)
    return from_counts(np.diag([*(100 - moves), 100]) + np.diag(moves, 1))


def sample(d: int) -> sympy.Matrix:
    """Few observations of a chain in which every move is possible."""
    counts = np.random.default_rng(d).poisson(1.5, size=(d, d))
    return from_counts(counts + 5 * d * np.eye(d, dtype=int))


def mixing(seed: int) -> sympy.Matrix:
    """Three to six states, and rows that are much alike."""
    random, d = np.random.default_rng(seed), 3 + seed % 4
    return from_counts(random.multinomial(1000 - d, random.dirichlet([6] * d, size=d)) + 1)


def errors(P: sympy.Matrix, Q: sympy.Matrix) -> list[float]:
    """Of Q, and then of each peer."""
    table = np.array(P.tolist(), float)
    L = scipy.linalg.logm(table).real
    generators = [np.array(Q.tolist(), float), *(peer(L) for peer in PEERS)]
    return [float(np.linalg.norm(scipy.linalg.expm(x) - table)) for x in generators]


def main() -> None:
    tables = {"hiv.csv": tm.read_matrix(Path(__file__).parents[1] / "examples" / "hiv.csv")}
    for make, sizes in [(ratings, (8, 12, 21)), (stages, (3, 5, 10)), (sample, (4, 6, 10))]:
        tables |= {f"{make.__name__}({d})": make(d) for d in sizes}
    tables |= {f"mixing, {3 + seed} states": mixing(seed) for seed in range(3)}
    rows = []
    for name, P in tables.items():
        found = tm.embedding(P)
        if not found.embeddable:
            ours, *peers = errors(P, found.nearest)
            rows.append([name, f"{ours:.3g}", *(f"{1 - ours / x:.1%}" for x in peers)])
    header = ["table", "our error", "below diagonal", "below weighted", "below quasi-optimisation"]
    publish("benchmarks.md", "repair", header, rows)
    verdicts = [tm.embedding(mixing(seed)).embeddable for seed in range(114)]
    counts = [[len(verdicts), *map(verdicts.count, (True, False, None))]]
    publish("benchmarks.md", "verdicts", ["tables", "embeddable", "not", "undecided"], counts)
