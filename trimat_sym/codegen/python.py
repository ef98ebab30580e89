"""A closed form as a Python function that needs only NumPy."""

from __future__ import annotations

from itertools import chain

from sympy import Add, Expr, S, Symbol

from ..formula.result import Place, Result
from ..numerics.squaring import EXTRA_TERMS
from ..symbolic.known_functions import Known
from .comments import comment
from .plan import Plan, plan
from .syntax import WIDTH, Syntax, wrapped

_WORDS = "np math shape float complex len range reversed out tB block terms".split()

# The method of numerics/squaring.py.
_KERNEL = """\
    # Halve until the diagonal blocks are small.
    coupled = np.equal.outer(block, block)
    spread = np.abs(tB * coupled).sum(axis=-1).max(axis=-1)
    halvings = np.maximum(np.frexp(spread)[1] + 1, 0)
    step = tB * (0.5**halvings)[..., None, None]
    # With the diagonal shifted, no term of a rate matrix's series is negative.
    shift = np.diagonal(step, 0, -2, -1).real.min(axis=-1)[..., None, None]
    etB = unit = np.eye(len(block))
    for power in range(terms, 0, -1):
        etB = unit + (step - shift * unit) @ etB / power
    etB = etB * np.exp(shift)
    # Square. Exact diagonal entries keep the error from doubling each time.
    lone = np.flatnonzero(coupled.sum(axis=1) == 1)
    for level in reversed(range(halvings.max(initial=0))):
        active = halvings > level
        square = etB[active] @ etB[active]
        square[:, lone, lone] = np.exp(tB[active][:, lone, lone] * 0.5**level)
        etB[active] = square"""
_LOCALS = "coupled spread halvings step shift etB unit power lone level active square".split()


class _Python(Syntax):
    language = "Python"
    constants = {S.Pi: "np.pi", S.ImaginaryUnit: "1j"}  # noqa: RUF012

    def function(self, known: Known) -> str:
        if known.math:
            return f"np.vectorize(math.{known.math})"
        return f"np.{known.numpy}" if known.numpy else ""

    def power(self, base: str, exponent: str) -> str:
        return f"{base}**{exponent}"

    def choice(self, condition: str, first: str, second: str) -> str:
        return f"np.where({condition}, {first}, {second})"

    def assignment(self, target: str, value: Expr) -> list[str]:
        line = f"    {target} = {self(value)}"
        return [line] if len(line) <= WIDTH else wrapped(f"{target} = ({self(value)})")


def python_code(result: Result, entry: Place | None = None) -> str:
    program = plan(result, entry, [*_WORDS, *_LOCALS])
    names = [x.name for x in program.arguments.values()]
    body = _body(program, names)
    imports = ["import math", ""] * any("(math." in line for line in body) + ["import numpy as np"]
    about = [*comment(program), "", "Arguments are real numbers or arrays, which are broadcast."]
    docstring = [f"    {line}".rstrip() for line in (f'"""{about[0]}', *about[1:], '"""')]
    header = wrapped(f"def {program.name}({', '.join(names)}):", "")
    return "\n".join([*imports, "", "", *header, *docstring, *body])


def _body(program: Plan, names: list[str]) -> list[str]:
    syntax, flow, entry = _Python(program.complex), program.flow, program.entry
    lines = [f"    {name} = np.asarray({name}, float)" for name in names]
    lines += wrapped(f"shape = np.broadcast_shapes({', '.join(f'{x}.shape' for x in names)})")
    lines += [line for x, value in program.shared for line in syntax.assignment(x.name, value)]

    def array(name: str, shape: tuple[int, ...], cells: dict[Place, Expr]) -> list[str]:
        sizes, kind = ", ".join(map(str, shape)), ", complex" * program.complex
        filled = (
            syntax.assignment(f"{name}[..., {', '.join(map(str, place[: len(shape)]))}]", value)
            for place, value in cells.items()
            if value != 0
        )
        return [f"    {name} = np.zeros((*shape, {sizes}){kind})", *chain.from_iterable(filled)]

    cells = program.cells
    if flow:
        d = flow.spectrum.size
        lines += array("tB", (d, d), cells)
        lines += wrapped(f"block = {flow.spectrum.block_numbers()}")
        lines += [f"    terms = {d + EXTRA_TERMS}", _KERNEL]
        if not flow.readout:
            return [*lines, "    return etB" + ("[..., {}, {}]".format(*entry) if entry else "")]
        cells = {
            place: Add(*(x * Symbol(f"etB[..., {i}, {j}]") for (i, j), x in sources))
            for place, sources in program.sums().items()
        }
    if entry:
        return [*lines, *syntax.assignment("out", cells[entry]), "    return out + np.zeros(shape)"]
    return [*lines, *array("out", program.index(program.result.shape), cells), "    return out"]
