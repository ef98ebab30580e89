"""The trimat command: arguments and exit codes."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence

from ..support import progress
from ..support.errors import TrimatError, UndecidedError
from .arguments import parse_arguments
from .output import BAD_INPUT, INTERRUPTED, UNDECIDED, deliver, tell


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        from .commands import run  # only now is SymPy loaded

        with progress.shown(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            answer = run(arguments)
        deliver(answer.content, getattr(arguments, "output", None))
        return answer.status
    except TrimatError as error:
        tell(f"error: {error}")
        return UNDECIDED if isinstance(error, UndecidedError) else BAD_INPUT
    except (RecursionError, MemoryError) as error:
        what = "memory" if isinstance(error, MemoryError) else "Python's depth of recursion"
        tell(f"error: the formula is too large for {what}; try --entry, or --at with numbers")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough; keep Python's last flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
