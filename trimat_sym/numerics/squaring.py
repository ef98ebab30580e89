"""exp of a stack of block triangular matrices in double precision, without cancellation.

The body of `exponential` is also the heart of the Python code that we generate, so it uses only its
arguments. programs/c.py has the same steps in C.
"""

from __future__ import annotations

from typing import Any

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
