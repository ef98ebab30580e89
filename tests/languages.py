"""Runs generated code in each language, and gives mpmath's answer."""

import os
import shutil

import mpmath
import numpy as np
import pytest
import sympy
from compiled import from_c, from_python, run_scripts


def needs(program):
    missing = not (shutil.which(program) or os.environ.get("REQUIRE_LANGUAGES"))
    return pytest.mark.skipif(missing, reason=f"{program} is not installed")


PROGRAMS = {"c": "gcc", "r": "Rscript", "matlab": "octave"}
LANGUAGES = ["python", *(pytest.param(x, marks=needs(y)) for x, y in PROGRAMS.items())]


def arguments(F):
    return sorted(map(str, F.free_symbols), key=lambda x: (x != "t", x))


def run(language, cases):
    """For each closed form with its points, an array of shape (points, rows, columns)."""
    if language == "lambdify":
        return [F.lambdify(arguments(F))(*np.transpose(x)) for F, x in cases]
    calls = [(f"f{i}", F.code(language, name=f"f{i}"), x) for i, (F, x) in enumerate(cases)]
    if language == "python":
        found = [from_python(code)(*np.transpose(x)) for _, code, x in calls]
    elif language == "c":
        found = [np.array([f(*y) for y in x]) for _, code, x in calls for f in [from_c(code)]]
    else:
        found = []
        for (F, x), flat in zip(cases, run_scripts(language, calls), strict=True):
            rows_are_points = language == "r" and F.shape[1] == 1
            by_point = flat.reshape(-1, len(x)).T if rows_are_points else flat
            found.append(by_point.reshape(len(x), *F.shape[::-1]).transpose(0, 2, 1))
    return [y.reshape(len(x), *F.shape) for (F, x), y in zip(cases, found, strict=True)]


def expm(B, names, point):
    at = {sympy.Symbol(x): sympy.Rational(y) for x, y in zip(names, point, strict=True)}
    with mpmath.workdps(80):
        tB = mpmath.matrix((sympy.Symbol("t") * B).xreplace(at).evalf(80).tolist())
        return np.array(mpmath.expm(tB).tolist(), complex)
