"""The length of our printed formulas, and of SymPy's, over that of the customary ones.

The customary formulas are model-written, and each is checked against mpmath before it counts.
"""

from __future__ import annotations

import re
import signal
from statistics import geometric_mean
from typing import NamedTuple

import mpmath
import sympy
from harness import CAPPED, Figures, run_job
from pages import publish

SECONDS = 4


class Model(NamedTuple):
    matrix: str
    entries: str  # the distinct ones other than 0 and 1
    names: str = ""
    assume: str | None = None
    power: bool = False


MODELS = {
    "two-state chain": Model(
        "-a a; b -b", "(b+a*E)/s, a*(1-E)/s, b*(1-E)/s, (a+b*E)/s", "s=a+b, E=exp(-s*t)"
    ),
    "two-state chain, n steps": Model(
        "1-p p; q 1-q", "(q+p*E)/s, p*(1-E)/s, q*(1-E)/s, (p+q*E)/s", "s=p+q, E=(1-s)^n", power=True
    ),
    "Jukes–Cantor": Model(
        "-3*a a a a; a -3*a a a; a a -3*a a; a a a -3*a", "(1+3*exp(-4*a*t))/4, (1-exp(-4*a*t))/4"
    ),
    "Kimura, two rates": Model(
        "-a-2*b a b b; a -a-2*b b b; b b -a-2*b a; b b a -a-2*b",
        "(1+E+2*G)/4, (1+E-2*G)/4, (1-E)/4",
        "E=exp(-4*b*t), G=exp(-2*(a+b)*t)",
    ),
    "pure death of three": Model(
        "0 0 0 0; m -m 0 0; 0 2*m -2*m 0; 0 0 3*m -3*m",
        "q, p, q^2, 2*p*q, p^2, q^3, 3*p*q^2, 3*p^2*q, p^3",
        "p=exp(-m*t), q=1-p",
    ),
    "parent and daughter": Model(
        "-a 0; a -b", "exp(-a*t), a*(exp(-a*t)-exp(-b*t))/(b-a), exp(-b*t)"
    ),
    "two compartments": Model(
        "-k-a b; a -b",
        "((u-b)*E-(v-b)*G)/d, b*(G-E)/d, a*(G-E)/d, ((u-b)*G-(v-b)*E)/d",
        "s=k+a+b, d=sqrt(s^2-4*k*b), u=(s+d)/2, v=(s-d)/2, E=exp(-u*t), G=exp(-v*t)",
    ),
    "harmonic oscillator": Model("0 1; -w^2 0", "cos(w*t), sin(w*t)/w, -w*sin(w*t)"),
    "damped oscillator": Model(
        "0 1; -w^2 -2*g",
        "E*(C+g*S), E*S, -w^2*E*S, E*(C-g*S)",
        "u=sqrt(w^2-g^2), E=exp(-g*t), C=cos(u*t), S=sin(u*t)/u",
        "g^2<w^2",
    ),
    "Lorentz boost": Model("0 a; a 0", "cosh(a*t), sinh(a*t)"),
    "Rabi oscillation": Model(
        "-I*d -I*g; -I*g I*d",
        "C-I*d*S, -I*g*S, C+I*d*S",
        "u=sqrt(d^2+g^2), C=cos(u*t), S=sin(u*t)/u",
    ),
    "Rodrigues' rotation": Model(
        "0 -z y; z 0 -x; -y x 0",
        "C+x^2*V, C+y^2*V, C+z^2*V, x*y*V-z*S, x*y*V+z*S, x*z*V+y*S, x*z*V-y*S, y*z*V-x*S, "
        "y*z*V+x*S",
        "u=sqrt(x^2+y^2+z^2), C=cos(u*t), S=sin(u*t)/u, V=(1-C)/u^2",
    ),
    "Bloch relaxation": Model(
        "-a w 0; -w -a 0; 0 0 -b",
        "exp(-a*t)*cos(w*t), exp(-a*t)*sin(w*t), -exp(-a*t)*sin(w*t), exp(-b*t)",
    ),
    "coordinated turn": Model(
        "0 0 1 0; 0 0 0 1; 0 0 0 -w; 0 0 w 0",
        "S/w, (C-1)/w, (1-C)/w, C, S, -S",
        "C=cos(w*t), S=sin(w*t)",
    ),
    "Fibonacci": Model(
        "1 1; 1 0",
        "(u^(n+1)-v^(n+1))/sqrt(5), (u^n-v^n)/sqrt(5), (u^(n-1)-v^(n-1))/sqrt(5)",
        "u=(1+sqrt(5))/2, v=1-u",
        power=True,
    ),
}


def tokens(text: str) -> int:
    """Names, numbers and operators. Brackets and signs of multiplication are free."""
    return len(re.findall(r"\w+|\*\*|[-+/^=]", text))


def _expression(text: str) -> sympy.Expr:
    """Only for the text in this file."""
    names = set(re.findall(r"\b[A-Za-z]\b", text)) - {"I"}
    return sympy.sympify(text, {x: sympy.Symbol(x) for x in names})


def _matrix(model: Model) -> sympy.Matrix:
    return sympy.Matrix([list(map(_expression, x.split())) for x in model.matrix.split(";")])


def _length(entries: list[str], definitions: list[str]) -> int:
    return sum(map(tokens, [*(set(entries) - {"0", "1"}), *definitions]))


def customary(model: Model) -> int:
    """The length, if the formulas give just the distinct entries of mpmath's result."""
    B, entries = _matrix(model), model.entries.split(", ")
    definitions = model.names.split(", ") if model.names else []
    symbols = sorted(B.free_symbols, key=str)
    point = {x: sympy.Rational(3 + i * i + 4 * i, 17) for i, x in enumerate(symbols)}
    point |= {sympy.Symbol("t"): sympy.Rational(7, 10), sympy.Symbol("n"): sympy.Integer(5)}
    numbers = mpmath.matrix([[complex(x) for x in row] for row in B.xreplace(point).tolist()])
    wanted = [complex(x) for x in (numbers**5 if model.power else mpmath.expm(0.7 * numbers))]
    for name, value in (x.split("=") for x in definitions):
        point[sympy.Symbol(name)] = _expression(value).xreplace(point)
    got = [complex(_expression(x).xreplace(point)) for x in entries]
    for some, others in ((got, wanted), (wanted, [*got, 0, 1])):
        if any(min(abs(x - y) for y in others) > 1e-11 for x in some):
            raise ArithmeticError(f"the customary formula for [{model.matrix}] is wrong")
    return _length(entries, definitions)


def ours(model: Model) -> int:
    import trimat_sym as tm  # here, so that SymPy's child processes run without it

    D = tm.decompose(_matrix(model), assume=model.assume)
    text = (D.power("n") if model.power else D.exp("t")).write("text")
    body = re.sub(r"\n +", " ", re.sub(r"(?m)^#.*\n?", "", text))
    entries, _, definitions = body.partition("\nwhere\n")
    if entries.startswith("[["):
        cells = [x.strip("[] \n") for x in entries.split(",")]
    else:
        cells = [line.rpartition(" = ")[2] for line in entries.splitlines()]
    return _length(cells, definitions.splitlines())


def simplified(name: str) -> Figures:
    model = MODELS[name]
    B = _matrix(model)
    # SymPy takes no relations, but positive symbols help it to cos and sin.
    B = B.xreplace({x: sympy.Symbol(x.name, positive=True) for x in B.free_symbols})
    t, n = sympy.Symbol("t", positive=True), sympy.Symbol("n", integer=True, positive=True)

    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(SECONDS)
    try:
        P = (B**n if model.power else (t * B).exp()).applyfunc(sympy.simplify)
    except TimeoutError:
        return {"failure": CAPPED}
    finally:
        signal.alarm(0)
    return {"length": _length(list(map(str, P)), [])}


def main() -> None:
    rows, ratios, both = [], [], []
    for name, model in MODELS.items():
        book = customary(model)
        ratios.append(ours(model) / book)
        peer = run_job(simplified, name, seconds=SECONDS + 6)
        if "length" in peer:
            both.append((ratios[-1], peer["length"] / book))
            cell = f"{both[-1][1]:.2f}"
        else:
            cell = f"over {SECONDS} s" if peer["failure"] == CAPPED else "failed"
        rows.append([name, book, f"{ratios[-1]:.2f}", cell])
    rows.append(["geometric mean", "", f"{geometric_mean(ratios):.2f}", ""])
    means = (f"{geometric_mean(x):.2f}" for x in zip(*both, strict=True))
    rows.append(["the same, where SymPy finished", "", *means])
    publish("benchmarks.md", "length", ["model", "customary length", "trimat", "SymPy"], rows)
