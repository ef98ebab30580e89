"""exp of a stack of block triangular matrices in doubles, with a bound on each entry's error.

The method is scaling and squaring, exp(A) = exp(A/2^s)^(2^s), with three changes that keep even the
smallest entries of a rate matrix accurate.

1. s depends on the diagonal blocks alone. An entry outside them occurs at most once in each path,
   so it scales the terms of an entry, but does not slow their convergence.
2. The diagonal is shifted by its least entry: exp(A) = e^μ exp(A − μI). If no entry off the
   diagonal is negative, then no term of Taylor's series is, and nothing cancels. See Xue and Ye,
   "Entrywise relative perturbation bounds for exponentials of essentially non-negative matrices",
   Numer. Math. 110 (2008), for why each entry is then well determined.
3. After each squaring, a diagonal entry outside all loops is reset to its true exponential, as in
   Al-Mohy and Higham, "A new scaling and squaring algorithm for the matrix exponential", SIAM J.
   Matrix Anal. Appl. 31 (2009), Section 2. Otherwise its error would double each time.

Generated code takes the same steps, without the bound.
"""

from __future__ import annotations

from typing import Any

from .rounding import EPSILON, TINY, Rounded

# The shifted diagonal is at most 1, so a path's series is within 1/18! after this many more terms.
EXTRA_TERMS = 18


def with_error(np: Any, tB: Rounded, block: Any, reached: Any) -> Rounded:
    """exp(tB), with a running bound on its error. `block` numbers each state's diagonal block.

    Errors go through the absolute values of the factors. So the bound stays near the rounding unit
    where nothing cancels, and grows as far as terms cancel. `reached` marks the entries that can be
    nonzero, which are the only ones that can lose something to underflow.
    """
    coupled, unit = np.equal.outer(block, block), np.eye(len(block))
    spread = np.abs(tB.value * coupled).sum(axis=-1).max(axis=-1)
    halvings = np.maximum(np.frexp(spread)[1] + 1, 0)
    scale, underflow = (0.5**halvings)[..., None, None], TINY * reached
    shift = np.diagonal(tB.value * scale, 0, -2, -1).real.min(axis=-1)[..., None, None]
    shifted = tB.value * scale - shift * unit
    step = Rounded(shifted, tB.error * scale + EPSILON * abs(shifted) + underflow)
    out, error = unit, 0 * unit
    for power in range(len(block) + EXTRA_TERMS, 0, -1):
        out, error = product(step, Rounded(out, error))
        out = unit + out / power
        error = error / power + EPSILON * abs(out)
    out, error = out * np.exp(shift), (error + 2 * EPSILON * abs(out)) * np.exp(shift) + underflow
    lone = np.flatnonzero(coupled.sum(axis=1) == 1)
    for level in reversed(range(halvings.max(initial=0))):
        active = halvings > level
        root = Rounded(out[active], error[active])
        square, bound = product(root, root)
        exponent, slack = (x[active][:, lone, lone] * 0.5**level for x in tB)
        square[:, lone, lone] = diagonal = np.exp(exponent)
        bound[:, lone, lone] = np.exp(exponent.real + slack) * slack + EPSILON * abs(diagonal)
        out[active], error[active] = square, bound + underflow
    return Rounded(out, error)


def product(x: Rounded, y: Rounded) -> Rounded:
    """x @ y. The roundings of a sum of d terms are taken to add up to 1 + √d units, not to d."""
    left, right = abs(x.value), abs(y.value)
    rounding = (1 + left.shape[-1] ** 0.5) * EPSILON
    error = (left + x.error) @ y.error + (x.error + rounding * left) @ right
    return Rounded(x.value @ y.value, error)
