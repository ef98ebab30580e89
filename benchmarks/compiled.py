"""Generated code as Python callables, for the accuracy benchmark and the tests."""

from __future__ import annotations

import ctypes
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def from_python(source: str) -> Callable[..., Any]:
    scope: dict[str, Any] = {}
    exec(source, scope)
    return scope[re.search(r"^def (\w+)", source, re.MULTILINE)[1]]


def from_c(source: str) -> Callable[..., Any]:
    """Compiled with every warning as an error. The callable takes one point."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.c").write_text(source)
        flags = "-std=c99 -pedantic -Wall -Werror -O2 -shared -fPIC f.c -o f.so -lm"
        subprocess.run(["gcc", *flags.split()], cwd=folder, check=True)
        library = ctypes.CDLL(str(Path(folder, "f.so")))
    name, parameters = re.search(r"^\w+ (\w+)\(([^)]*)\)", source, re.MULTILINE).groups()
    function, shape = library[name], [int(n) for n in re.findall(r"\[(\d+)\]", parameters)]
    function.restype = None if shape else ctypes.c_double

    def call(*arguments: float) -> Any:
        values = [ctypes.c_double(x) for x in arguments]
        if not shape:
            return function(*values)
        out = np.full(shape, np.nan, complex if "double complex" in parameters else float)
        function(*values, ctypes.c_void_p(out.ctypes.data))
        return out

    return call
