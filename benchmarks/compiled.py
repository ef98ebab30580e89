"""Generated code as Python callables, for the benchmarks and the tests."""

from __future__ import annotations

import ctypes
import re
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

WARNINGS = "-Wall -Wextra -Werror"


def from_python(source: str) -> Callable[..., Any]:
    scope: dict[str, Any] = {}
    exec(source, scope)
    return scope[re.search(r"^def (\w+)", source, re.MULTILINE)[1]]


def library(source: str, compiler: str = f"gcc -std=c99 -pedantic {WARNINGS}") -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.c").write_text(source)
        command = f"{compiler} -O2 -shared -fPIC f.c -o f.so -lm"
        subprocess.run(command.split(), cwd=folder, check=True, timeout=120)
        return ctypes.CDLL(str(Path(folder, "f.so")))


def from_c(source: str) -> Callable[..., Any]:
    """Compiled with every warning as an error. The callable takes one point."""
    name, parameters = re.search(r"^(?!static)\w+ (\w+)\(([^)]*)\)", source, re.MULTILINE).groups()
    function, shape = library(source)[name], [int(n) for n in re.findall(r"\[(\d+)\]", parameters)]
    function.restype = None if shape else ctypes.c_double

    def call(*arguments: float) -> Any:
        values = [ctypes.c_double(x) for x in arguments]
        if not shape:
            return function(*values)
        out = np.full(shape, np.nan, complex if "double complex" in parameters else float)
        function(*values, ctypes.c_void_p(out.ctypes.data))
        return out

    return call


def run_scripts(language: str, calls: Sequence[tuple[str, str, Any]]) -> list[Any]:
    """R or MATLAB, in one process. A call is a name, its source and a row for each point.

    Each answer is flat and complex, with the first index running fastest.
    """
    with tempfile.TemporaryDirectory() as folder:
        script = []
        for name, source, points in calls:
            columns = [", ".join(repr(float(x)) for x in xs) for xs in np.transpose(points)]
            Path(folder, f"{name}.{'R' if language == 'r' else 'm'}").write_text(source)
            if language == "r":
                call = f"{name}({', '.join(f'c({x})' for x in columns)})"
                script += [f'source("{name}.R"); y <- {call}']
                script += ['cat(sprintf("%.17g %.17g", Re(y), Im(y)), "\\n")']
            else:
                script += [f"y = {name}({', '.join(f'[{x}]' for x in columns)});"]
                script += ["fprintf('%.17g %.17g ', [real(y(:)), imag(y(:))]'); fprintf('\\n');"]
        # In R, a warning is an error.
        strict, command = {
            "r": ("options(warn = 2)", ["Rscript"]),
            "matlab": ("", ["octave", "-q", "--no-init-file", "--no-history"]),
        }[language]
        Path(folder, "script").write_text("\n".join([strict, *script, ""]))
        done = subprocess.run(
            [*command, "script"], cwd=folder, capture_output=True, text=True, timeout=300
        )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [np.array(line.split(), float).view(complex) for line in done.stdout.splitlines()]
