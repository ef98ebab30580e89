"""Writing a file so that it is never left half written."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress

from .errors import InputError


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
