"""A progress bar on standard error. Only the command line turns it on, and only on a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_DELAY, _INTERVAL, _WIDTH = 1.0, 0.1, 30
_started: ContextVar[float | None] = ContextVar("started", default=None)


@contextmanager
def shown() -> Iterator[None]:
    """Show bars inside this block, once it has run for a second."""
    token = _started.set(time.monotonic() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        _started.reset(token)


def track(items: Collection[T], label: str) -> Iterable[T]:
    started = _started.get()
    return items if started is None or len(items) < 2 else _bar(items, label, started + _DELAY)


def _bar(items: Collection[T], label: str, due: float) -> Iterator[T]:
    drawn = False
    try:
        for done, item in enumerate(items):
            if (now := time.monotonic()) >= due:
                bar = "#" * (_WIDTH * done // len(items))
                sys.stderr.write(f"\r{label} [{bar:<{_WIDTH}}] {done}/{len(items)}\x1b[K")
                sys.stderr.flush()
                drawn, due = True, now + _INTERVAL
            yield item
    finally:
        if drawn:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
