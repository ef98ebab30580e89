"""Keeping Python's cycle collector out of the way while many objects are made."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def allocating() -> Iterator[None]:
    """Pause the cycle collector: nodes form no cycles, and it would visit each many times."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
