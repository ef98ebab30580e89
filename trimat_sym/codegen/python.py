"""A closed form as a Python function that needs only NumPy."""

from __future__ import annotations

import inspect
import re

from sympy import Expr, S

from ..formula.formula import Formula, Place
from ..numerics import squaring
from ..numerics.rounding import NUMPY_NAMES
from .comments import comment
from .plan import Plan, plan
from .syntax import WIDTH, Syntax, wrapped

_FROM_MATH = ("erf", "erfc", "gamma")
_WORDS = "np math shape initial float complex len range reversed".split()


class _Python(Syntax):
    language = "Python"
    constants = {S.Pi: "np.pi", S.ImaginaryUnit: "1j"}  # noqa: RUF012

    def function(self, name: str, args: list[str]) -> str | None:
        if name in _FROM_MATH and not self.complex:
            return f"np.vectorize(math.{name})({args[0]})"
        return f"np.{NUMPY_NAMES[name]}({', '.join(args)})" if name in NUMPY_NAMES else None

    def power(self, base: str, exponent: str) -> str:
        return f"{base}**{exponent}"

    def assignment(self, target: str, value: Expr) -> list[str]:
        line = f"    {target} = {self(value)}"
        return [line] if len(line) <= WIDTH else wrapped(f"{target} = ({self(value)})")


def python_code(formula: Formula, entry: Place | None = None) -> str:
    kernel = inspect.getsource(squaring.exponential).split('"""\n')[1].splitlines()[:-1]
    local = re.findall(r"(\w+)(?= = | in )", re.sub("#.*", "", "\n".join(kernel)))
    program = plan(formula, entry, [*_WORDS, *local, "tB", "block", "terms"])
    names = [x.name for x in program.arguments.values()]
    body = _body(program, names, kernel)
    imports = ["import math", ""] * any("(math." in line for line in body) + ["import numpy as np"]
    about = [*comment(program), "", "Arguments are real numbers or arrays, which are broadcast."]
    docstring = [f"    {line}".rstrip() for line in (f'"""{about[0]}', *about[1:], '"""')]
    header = wrapped(f"def {program.name}({', '.join(names)}):", "")
    return "\n".join([*imports, "", "", *header, *docstring, *body])


def _body(program: Plan, names: list[str], kernel: list[str]) -> list[str]:
    syntax, spectrum = _Python(program.complex), program.formula.spectrum
    d, kind = spectrum.size, ", complex" * program.complex
    lines = [f"    {name} = np.asarray({name}, float)" for name in names]
    lines += wrapped(f"shape = np.broadcast_shapes({', '.join(f'{x}.shape' for x in names)})")
    lines += [line for x, value in program.shared for line in syntax.assignment(x.name, value)]
    if program.entry and not program.squaring:
        lines += syntax.assignment("out", program.cells[program.entry])
        return [*lines, "    return out + np.zeros(shape)"]
    target = "tB" if program.squaring else "out"
    lines.append(f"    {target} = np.zeros((*shape, {d}, {d}){kind})")
    for (n, m), value in program.cells.items():
        lines += syntax.assignment(f"{target}[..., {n}, {m}]", value) if value != 0 else []
    if start := program.formula.start:
        lines.append(f"    initial = np.zeros((*shape, {d}, 1){kind})")
        for m, value in program.initial.items():
            lines += syntax.assignment(f"initial[..., {m}, 0]", value)
    if program.squaring:
        lines += wrapped(f"block = {spectrum.block_numbers()}")
        lines += [f"    terms = {d + squaring.EXTRA_TERMS}", *kernel]
    if start:
        rows = program.entry[0] if program.entry else f":{start.rows}"
        return [*lines, f"    return (out @ initial)[..., {rows}, 0]"]
    return [
        *lines,
        "    return out" + ("[..., {}, {}]".format(*program.entry) if program.entry else ""),
    ]
