"""Where results and messages go, and the exit statuses."""

from __future__ import annotations

import os
import shutil
import sys
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError

DONE, REFUTED, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130


class Answer(NamedTuple):
    content: str
    status: int = DONE


def tell(message: str) -> None:
    print(f"trimat: {message}", file=sys.stderr)


def deliver(content: str, path: str | None) -> None:
    if path not in (None, "-"):
        replace_file(str(path), f"{content}\n".encode(errors="backslashreplace"))
        return
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(content.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write the result: {error.strerror}") from None


def replace_file(path: str, data: bytes) -> None:
    """Write the whole file, or leave what was there."""
    target = os.path.realpath(path)
    draft = f"{target}.{os.getpid()}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device is not replaced
            with open(path, "wb") as file:
                file.write(data)
            return
        with open(draft, "xb") as file:
            file.write(data)
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.remove(draft)
