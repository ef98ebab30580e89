"""The linear systems in SymPy's own tests: how many do we solve, and is each solution right?

The systems are recorded from the installed SymPy while its test functions run, so none is copied.
Give numbers as arguments to run only those systems.
"""

from __future__ import annotations

import ast
import inspect
import multiprocessing
import random
import sys
import time
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from typing import Any

import sympy
from sympy import Derivative, Dummy, Eq, Rational
from sympy.core.function import AppliedUndef
from sympy.solvers.ode.tests import test_systems

import trimat_sym as tm

CAP = 20  # seconds, for solving and again for checking


def recorded() -> list[tuple[Eq, ...]]:
    """Those that the tests solve, then those that they only check or classify.

    Each statement of each test runs on its own, so that a failed assertion stops nothing.
    """
    solved: list[tuple[Eq, ...]] = []
    others: list[tuple[Eq, ...]] = []

    def record(found: list[tuple[Eq, ...]], equations: Any, *_: Any, **__: Any) -> None:
        found.append(tuple(x if isinstance(x, Eq) else Eq(x, 0) for x in equations))

    recorders = dict.fromkeys(("dsolve", "dsolve_system"), partial(record, solved))
    recorders |= dict.fromkeys(
        ("checksysodesol", "_classify_linear_system"), partial(record, others)
    )
    functions = ast.parse(inspect.getsource(test_systems)).body
    for function in (x for x in functions if isinstance(x, ast.FunctionDef)):
        text = ast.unparse(function)
        if any(name in text for name in recorders) and "linodesolve" not in function.name:
            scope = {**vars(test_systems), **recorders, "raises": lambda *_: None}
            for statement in function.body:
                with suppress(Exception):
                    exec(compile(ast.Module([statement], []), "test_systems", "exec"), scope)
    return [x for x in dict.fromkeys(solved + others) if is_linear(x)]


def unknowns(system: tuple[Eq, ...]) -> list[Any]:
    derivatives = sympy.Tuple(*system).atoms(Derivative)
    return sorted({f for x in derivatives for f in x.atoms(AppliedUndef)}, key=str)


def is_linear(system: tuple[Eq, ...]) -> bool:
    gaps = sympy.Tuple(*((x.lhs - x.rhs).doit() for x in system))
    names = {x: Dummy() for x in (*gaps.atoms(Derivative), *unknowns(system))}
    slopes = (gap.xreplace(names).diff(x) for gap in gaps for x in names.values())
    return bool(names) and not any(x.has(*names.values()) for x in slopes)


@cache
def number(x: Any) -> Any:
    """Each integral is taken once, however often it occurs."""
    if isinstance(x, sympy.Integral):
        return sympy.sympify(sympy.lambdify([], x, "mpmath")())
    integrals = {y: number(y) for y in x.atoms(sympy.Integral) if y.is_number}
    return x.xreplace(integrals).evalf(20)


def is_right(system: tuple[Eq, ...], solution: Any) -> bool:
    """The residual vanishes at sample values, by SymPy's own differentiation and quadrature."""
    functions, rng = unknowns(system), random.Random(1)
    (t,) = functions[0].args
    rows = [solution[f.func.__name__] for f in functions]
    given = sympy.Tuple(*system)
    names = {x.name for x in sympy.Tuple(given, *rows).free_symbols} - {t.name}
    if len(names - {x.name for x in given.free_symbols}) < len(functions):
        return False  # it is not the general solution
    values = {x: Rational(rng.randint(30, 170), 101) for x in sorted(names)} | {t.name: t}
    inputs = sorted(given.atoms(AppliedUndef) - set(functions), key=str)

    def sampled(x: Any) -> Any:
        for i, f in enumerate(inputs):
            x = x.replace(f.func, sympy.Lambda(t, 1 + t / (i + 2)))
        return x.xreplace({s: values[s.name] for s in x.free_symbols})

    known = dict(zip(functions, map(sampled, rows), strict=True))
    for equation in system:
        gap = sampled((equation.lhs - equation.rhs).doit())
        derivatives = {x: known[x.expr].diff(t, x.derivative_count) for x in gap.atoms(Derivative)}
        for point in (Rational(9, 10), Rational(6, 5)):
            numbers = {x: number(y.subs(t, point)) for x, y in (known | derivatives).items()}
            terms = sympy.Add.make_args(gap.expand())
            sizes = [complex(x.xreplace(numbers).subs(t, point)) for x in terms]
            if not abs(sum(sizes)) <= 1e-10 * (1 + sum(map(abs, sizes))):
                return False
    return True


def attempt(system: tuple[Eq, ...], pipe: Any) -> None:
    began = time.process_time()
    try:
        solution = tm.solve(list(system), unknowns(system)[0].args[0])
        solution.matrix()
    except tm.TrimatError as error:
        pipe.send(("refused", str(error)))
        return
    pipe.send(("unchecked", f"{time.process_time() - began:.1f} s"))
    pipe.send(("solved" if is_right(system, solution) else "WRONG", ""))


def outcome(system: tuple[Eq, ...]) -> tuple[str, str]:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=attempt, args=(system, theirs))
    child.start()
    theirs.close()
    verdict, note = "too slow", ""
    try:
        while verdict in ("too slow", "unchecked") and ours.poll(CAP):
            verdict, more = ours.recv()
            note += more
    except EOFError:
        verdict = "crashed" if verdict == "too slow" else verdict
    child.kill()
    child.join()
    return verdict, note


def main() -> int:
    systems, counts = recorded(), Counter[str]()
    for i in map(int, sys.argv[1:]) if sys.argv[1:] else range(len(systems)):
        verdict, note = outcome(systems[i])
        counts[verdict] += 1
        print(i, verdict, note, "" if verdict == "solved" else systems[i], flush=True)
    print(f"Of {counts.total()} linear systems in SymPy {sympy.__version__}: {dict(counts)}")
    return int(counts["WRONG"] + counts["crashed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
