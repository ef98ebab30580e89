"""exp of a stack of block triangular matrices in double precision.

The body of `exponential` is the heart of the Python code that we generate, so it uses only its
arguments. programs/c.py has the same steps in C, and `with_error` has them for lambdify.
"""

from __future__ import annotations

from typing import Any

from .rounding import EPSILON, TINY, Rounded

# The shifted diagonal is at most 1, so a path's series is within 1/18! after this many more terms.
EXTRA_TERMS = 18


def exponential(np: Any, tB: Any, block: Any, terms: int) -> Any:
    """`block` numbers the diagonal block of each state."""
    # Halve until the diagonal blocks are small.
    coupled = np.equal.outer(block, block)
    spread = np.abs(tB * coupled).sum(axis=-1).max(axis=-1)
    halvings = np.maximum(np.frexp(spread)[1] + 1, 0)
    step = tB * (0.5**halvings)[..., None, None]
    # With the diagonal shifted, no term of a rate matrix's series is negative.
    shift = np.diagonal(step, 0, -2, -1).real.min(axis=-1)[..., None, None]
    out = unit = np.eye(len(block))
    for power in range(terms, 0, -1):
        out = unit + (step - shift * unit) @ out / power
    out = out * np.exp(shift)
    # Square. Exact diagonal entries keep the error from doubling each time.
    lone = np.flatnonzero(coupled.sum(axis=1) == 1)
    for level in reversed(range(halvings.max(initial=0))):
        active = halvings > level
        square = out[active] @ out[active]
        square[:, lone, lone] = np.exp(tB[active][:, lone, lone] * 0.5**level)
        out[active] = square
    return out


def with_error(np: Any, tB: Rounded, block: Any, reached: Any) -> Rounded:
    """The steps of `exponential`, with a running bound on the error of each entry.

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
