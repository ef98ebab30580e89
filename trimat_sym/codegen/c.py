"""A closed form as a C99 function that needs only libm."""

from __future__ import annotations

import re
from string import Template

from sympy import S

from ..formula.result import Flow, Place, Result
from ..numerics.squaring import EXTRA_TERMS
from ..symbolic.known_functions import TABLE, Known
from ..writing.nodes import Node, Number
from .comments import comment
from .plan import Plan, plan
from .syntax import Syntax, wrapped

_LIBM = {"pow", "cpow", *(name for x in TABLE for name in (x.c_real, x.c_complex) if name)}
_LARGEST_ON_STACK = 100  # rows

# The steps of numerics/squaring.py.
_KERNEL = """\
    /* Halve until the diagonal blocks are small. */
    double spread = 0, shift = 0;
    for (int row = 0; row < $d; row++) {
        double total = 0;
        for (int col = 0; col < $d; col++)
            if (block[row] == block[col]) total += $abs(tB[row][col]);
        spread = fmax(spread, total);
        shift = fmin(shift, $diagonal);
    }
    int halvings = spread > 0.5 && isfinite(spread) ? ilogb(spread) + 2 : 0;
    const double scale = ldexp(1, -halvings);
    /* With the diagonal shifted, no term of a rate matrix's series is negative. */
    shift *= scale;
    for (int row = 0; row < $d; row++)
        for (int col = 0; col < $d; col++) etB[row][col] = row == col;
    for (int power = $terms; power > 0; power--) {
        for (int row = 0; row < $d; row++)
            for (int col = 0; col < $d; col++) {
                $type total = 0;
                for (int mid = 0; mid < $d; mid++)
                    total += (tB[row][mid]*scale - (row == mid)*shift)*etB[mid][col];
                work[row][col] = (row == col) + total/power;
            }
        const double factor = power == 1 ? exp(shift) : 1;
        for (int row = 0; row < $d; row++)
            for (int col = 0; col < $d; col++) etB[row][col] = factor*work[row][col];
    }
    /* Square. Exact diagonal entries keep the error from doubling each time. */
    while (halvings-- > 0) {
        for (int row = 0; row < $d; row++)
            for (int col = 0; col < $d; col++) {
                work[row][col] = 0;
                for (int mid = 0; mid < $d; mid++)
                    work[row][col] += etB[row][mid]*etB[mid][col];
            }
        for (int row = 0; row < $d; row++) {
            for (int col = 0; col < $d; col++) etB[row][col] = work[row][col];
            if (lone[row]) etB[row][row] = $exp(tB[row][row]*ldexp(1, -halvings));
        }
    }"""
_RESERVED = {*re.findall(r"(?<!\$)\b[A-Za-z]\w*", re.sub(r"/\*.*", "", _KERNEL)), "out", "creal"}


class _C(Syntax):
    language = "C"
    constants = {S.Pi: "3.141592653589793", S.ImaginaryUnit: "I"}  # noqa: RUF012

    def _code(self, node: Node) -> str:
        code = super()._code(node)
        return f"{code}.0" if isinstance(node, Number) and code.isdecimal() else code

    def function(self, known: Known) -> str:
        return known.c_complex if self.complex else known.c_real

    def choice(self, condition: str, first: str, second: str) -> str:
        return f"({condition} ? {first} : {second})"

    def power(self, base: str, exponent: str) -> str:
        if self.complex and exponent in ("2.0", "3.0", "4.0"):  # cpow goes through the logarithm
            return f"({'*'.join([base] * int(exponent[0]))})"
        if self.complex and not re.fullmatch(r"[(-]*[\d./]+\)?", exponent):  # cpow(0, 0) is NaN
            return f"({exponent} == 0 ? 1 : cpow({base}, {exponent}))"
        return f"{'c' * self.complex}pow({base}, {exponent})"


def c_code(result: Result, entry: Place | None = None) -> str:
    program = plan(result, entry, [*_RESERVED, *_LIBM])
    syntax, kind = _C(program.complex), "double complex" if program.complex else "double"
    parameters = [f"double {x.name}" for x in program.arguments.values()]
    if not entry:
        shape = program.index(result.shape)
        parameters.append(f"{kind} out{''.join(f'[{n}]' for n in shape)}")
    header = f"{kind if entry else 'void'} {program.name}({', '.join(parameters) or 'void'})"
    body = [
        x for c, value in program.shared for x in wrapped(f"const {kind} {c} = {syntax(value)};")
    ]
    body += (
        _by_squaring(program, program.flow, syntax, kind)
        if program.flow
        else _by_formula(program, syntax)
    )
    about = [f" * {line}".rstrip() for line in comment(program)]
    includes = ["#include <complex.h>"] * program.complex + ["#include <math.h>"]
    return "\n".join([*includes, "", "/*", *about, " */", *wrapped(header, ""), "{", *body, "}"])


def _each_cell(d: int, statement: str) -> list[str]:
    return [
        f"    for (int row = 0; row < {d}; row++)",
        f"        for (int col = 0; col < {d}; col++) {statement};",
    ]


def _cells(target: str, d: int, program: Plan, syntax: Syntax) -> list[str]:
    lines = _each_cell(d, f"{target}[row][col] = 0")
    for (n, m), value in program.cells.items():
        lines += wrapped(f"{target}[{n}][{m}] = {syntax(value)};") if value != 0 else []
    return lines


def _by_formula(program: Plan, syntax: Syntax) -> list[str]:
    if program.entry:
        return wrapped(f"return {syntax(program.cells[program.entry])};")
    rows, columns = program.result.shape
    if rows == columns and not program.result.caption.is_column:
        return _cells("out", rows, program, syntax)
    places = (((n, m), program.index((n, m))) for n in range(rows) for m in range(columns))
    values = ((index, syntax(program.cells.get(place, S.Zero))) for place, index in places)
    return [
        x for index, y in values for x in wrapped(f"out{''.join(f'[{n}]' for n in index)} = {y};")
    ]


def _by_squaring(program: Plan, flow: Flow, syntax: Syntax, kind: str) -> list[str]:
    spectrum, entry = flow.spectrum, program.entry
    d, block = spectrum.size, spectrum.block_numbers()
    lone = [int(len(spectrum.blocks[i]) == 1) for i in block]
    arrays = ", ".join(f"{name}[{d}][{d}]" for name in ("tB", "etB", "work"))
    lines = [f"    {kind} {arrays};"]
    if d > _LARGEST_ON_STACK:
        lines = [f"    static {kind} {arrays}; /* too large for the stack: not reentrant */"]
    lines += _cells("tB", d, program, syntax)
    for name, values in (("block", block), ("lone", lone)):
        lines += wrapped(f"static const int {name}[{d}] = {{{', '.join(map(str, values))}}};")
    diagonal = "creal(tB[row][row])" if program.complex else "tB[row][row]"
    absolute, exp = ("cabs", "cexp") if program.complex else ("fabs", "exp")
    lines.append(
        Template(_KERNEL).substitute(
            d=d, terms=d + EXTRA_TERMS, type=kind, abs=absolute, exp=exp, diagonal=diagonal
        )
    )
    if not flow.readout:
        if entry:
            return [*lines, "    return etB[{}][{}];".format(*entry)]
        return lines + _each_cell(d, "out[row][col] = etB[row][col]")
    for place, sources in program.sums().items():
        terms = (f"etB[{i}][{j}]*({syntax(x)})" for (i, j), x in sources)
        target = "return" if entry else f"out{''.join(f'[{n}]' for n in program.index(place))} ="
        lines += wrapped(f"{target} {' + '.join(terms) or 0};")
    return lines
