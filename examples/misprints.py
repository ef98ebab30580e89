"""Refute the formulas that are misprinted in the paper, and prove the corrected ones."""

from sympy import Matrix, Symbol, exp, eye, factorial, zeros

import trimat_sym as tm

t = Symbol("t")


def judge(name: str, B: Matrix, claim: Matrix) -> None:
    (check,) = tm.verify_claim(B, "exp(t*x)", claim).checks
    print(f"{name}: {check.status}" + (f", {check.reason}" if check.reason else ""))


def series(N: Matrix, first: int) -> Matrix:
    """Eq. (1). For a nilpotent matrix it ends, so the sum is exact."""
    return sum(((t * N) ** n / factorial(n) for n in range(first, N.rows)), zeros(N.rows))


def by_commutation(B: Matrix, diagonal_sign: int = 1, sum_sign: int = 1) -> Matrix:
    """Eq. (9), from the diagonal p_nn = exp(t b_nn)."""
    P = eye(B.rows)
    for n in range(B.rows):
        P[n, n] = exp(diagonal_sign * t * B[n, n])
        for m in reversed(range(n)):
            inner = sum(P[n, k] * B[k, m] - B[n, k] * P[k, m] for k in range(m + 1, n))
            P[n, m] = (B[n, m] * (P[n, n] - P[m, m]) + sum_sign * inner) / (B[n, n] - B[m, m])
    return P


B = tm.generic(3)
N = B.lower_triangular(-1)
judge("series from n = 1, as printed", N, series(N, 1))
judge("series from n = 0", N, series(N, 0))
judge("p_nn = exp(-t b_nn), as printed", B, by_commutation(B, diagonal_sign=-1))
judge("sum of b_nk p_km - p_nk b_km in Eq. (9), as printed", B, by_commutation(B, sum_sign=-1))
judge("p_nn = exp(t b_nn) and sum of p_nk b_km - b_nk p_km", B, by_commutation(B))
