"""The command line's grammar and help. It imports no mathematics, so that --help is instant."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Sequence

from .. import __version__

_EXAMPLES = {
    "exp": [
        "trimat exp '[-k1 0; k1 -k2]'",
        "trimat exp '[-k1 0; k1 -k2]' --entry 2,1 --at k2=k1",
        "trimat exp '[-k1 0; k1 -k2]' --at k1=0.1,k2=0.3,t=2 --digits 30",
    ],
    "log": ["trimat log '[0.9 0.1; 0 1]'", "trimat log '[2 0; 1 3]' --branch 0,1"],
    "power": ["trimat power '[p 1-p; 0 1]' n", "trimat power '[0.9 0.1; 0 1]' 1/12 --digits 6"],
    "apply": ["trimat apply '[a 0; c b]' 'sin(x)'", "trimat apply '[a 0; c b]' 'f(x)'"],
    "theta": [
        "trimat theta '[a 0 0; d b 0; 0 e c]'",
        "trimat theta '[1 0; 3 2]' --steps --standalone",
    ],
    "generator": [
        "trimat generator '[0.9 0.1; 0 1]' --digits 6",
        "trimat generator '[1 0; 1-exp(-k*t) exp(-k*t)]' --time t",
    ],
    "solve": [
        'trimat solve "x\' = -k*x + R; x(0) = 0"',
        "trimat solve \"x'' = -4*x + sin(2*t); x(0) = 1; x'(0) = 0\"",
    ],
    "verify": [
        "trimat verify --generic 4",
        "trimat verify '[0 0; a -a]' --only 3.2,3.3",
        "trimat verify '[a 0; 1 -a]' --function 'exp(x)' \\\n"
        "    --claim '[exp(a) 0; sinh(a)/a exp(-a)]'",
    ],
}
_OVERVIEW = """\
MATRIX is a file, - for standard input, or the matrix itself. Rows and columns
are counted from 1. Rules such as 'b(n,n) = -n; b(n,n-1) = n' in its place give
one formula for every size. `trimat COMMAND --help` lists a command's options.

exit status: 0 done, 1 refuted, 2 bad input or past a limit, 3 undecided"""


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments, extra = parser.parse_known_args([_guarded(x, joined=False) for x in argv])
    if extra or (getattr(arguments, "generic", None) and arguments.matrix):
        # No argument is left for a word such as -oresult, so it is -o with its file.
        arguments = parser.parse_args([_guarded(x, joined=True) for x in argv])
    for name, value in vars(arguments).items():
        if isinstance(value, list):
            setattr(arguments, name, list(map(_decoded, value)))
        elif isinstance(value, str):
            value = value[1:] if value.startswith(" -") else value
            is_path = name in ("output", "plot") or os.path.lexists(value)
            setattr(arguments, name, value if is_path else _decoded(value))
    return arguments


def _guarded(word: str, joined: bool) -> str:
    """argparse takes -1/2 or -omega*x for an option, unless a space comes first."""
    is_option = re.fullmatch(r"--.*|-[oh]?|-o=.*|-o[^*^'=]*\.[A-Za-z]\w*", word, re.DOTALL)
    if is_option or (joined and re.fullmatch(r"-o[^*^'=]+", word)):
        return word
    return f" {word}" if word.startswith("-") else word


def _decoded(word: str) -> str:
    """Bytes that the locale could not decode are most likely UTF-8."""
    try:
        return word.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return word


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="trimat",
        description="Exact formulas for functions of a matrix.",
        epilog=f"{_epilog([lines[0] for lines in _EXAMPLES.values()])}\n\n{_OVERVIEW}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"trimat {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, nargs: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=f"Print {summary}.",
            epilog=_epilog(_EXAMPLES[name]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        what = "equations" if name == "solve" else "matrix"
        sub.add_argument(
            "matrix",
            metavar=what.upper(),
            nargs=nargs,
            help=f"a file, - for standard input, or the {what} as text",
        )
        return sub

    exp = command("exp", "the exponential exp(tB)")
    exp.add_argument("--time", default="t", help="a symbol or a number (default: t)")
    log = command("log", "the logarithm of a matrix")
    log.add_argument(
        "--branch", default="0", metavar="K", help="add 2*pi*I*K; or K1,K2,... for each eigenvalue"
    )
    power = command("power", "a power or a root of a matrix")
    power.add_argument("exponent", metavar="P", help="a number or a symbol, such as 1/12, n or oo")
    apply = command("apply", "any function f(B)")
    apply.add_argument(
        "function", metavar="FUNCTION", help="an expression in x; f(x) stays undefined"
    )
    theta = command("theta", "the coefficients theta_n(k,m), which are the same for every f")
    generator = command("generator", "the real B with exp(tB) = P, and whether P is embeddable")
    generator.add_argument("--time", default="1", help="the time that P belongs to (default: 1)")
    solve = command("solve", "the solution of linear differential equations")
    solve.add_argument("--time", default="t", help="the name of the time (default: t)")
    solve.add_argument("--plot", metavar="FILE", help="draw the curves, as .png, .pdf or .svg")
    solve.add_argument("--until", metavar="T", help="the last time of the plot")
    solve.add_argument("--log", action="store_true", help="logarithmic axes")
    for sub in (exp, log, power, apply, theta, generator, solve):
        _output_options(sub, forms=sub in (exp, log, power, apply), code=sub is not theta)
    for sub in (exp, log, power, apply, solve):
        group = sub.add_argument_group("calculus")
        group.add_argument(
            "--derivative",
            action="append",
            default=[],
            metavar="NAME",
            help="by the time or a parameter",
        )
        if sub in (exp, power, solve):
            group.add_argument(
                "--integral", action="store_true", help="from 0 to t; or the sum from 0 to n-1"
            )
    for sub in (log, power, generator):
        sub.add_argument(
            "--repair", action="store_true", help="if the table has no generator, use a near one"
        )
    theta.add_argument("--steps", action="store_true", help="show the recursion, row by row")
    verify = command("verify", "a check of the paper's statements, or of your own formula", "?")
    verify.add_argument("--generic", type=int, metavar="D", help="for every DxD triangular matrix")
    verify.add_argument("--only", action="append", metavar="3.3", help="these statements only")
    verify.add_argument("--claim", metavar="FILE", help="a matrix that is said to be f(MATRIX)")
    verify.add_argument("--function", metavar="F", help="the f of the claim, such as 'exp(t*x)'")
    verify.add_argument("--format", choices=["text", "json"], default="text")
    for name, sub in commands.choices.items():
        _input_options(sub, tables=name != "solve")
        sub.add_argument("-o", "--output", metavar="FILE", help="write the result to this file")
    return parser


def _input_options(parser: argparse.ArgumentParser, tables: bool) -> None:
    group = parser.add_argument_group("input")
    group.add_argument(
        "--assume", action="append", default=[], metavar="'k>0'", help="or z<1, a+b=1, n integer"
    )
    group.add_argument("--positive", action="store_true", help="all other symbols are positive")
    group.add_argument(
        "--imaginary", default="I", metavar="NAME", help="the imaginary unit, or none (default: I)"
    )
    group.add_argument("--encoding", metavar="NAME", help="of a file, such as cp1251")
    if tables:
        places = ["none", "row", "column", "both"]
        group.add_argument(
            "--first", type=int, metavar="N", help="a family's first index (default: 1)"
        )
        group.add_argument("--labels", choices=places, help="where a table names its states")
        group.add_argument("--decimal", choices=["point", "comma"], help="a table's decimal mark")
        group.add_argument("--normalize", action="store_true", help="divide each row by its sum")
        group.add_argument(
            "--diagonal", choices=["rates", "probabilities"], help="fill it: rows sum to 0, or to 1"
        )
        group.add_argument("--rest", metavar="C", help="the mark for what is left of a row")


def _output_options(parser: argparse.ArgumentParser, forms: bool, code: bool) -> None:
    group = parser.add_argument_group("output")
    formats = ["text", "latex", "json"] + ["csv", "xlsx", "python", "c", "r", "matlab"] * code
    group.add_argument("--format", choices=formats, help="(default: text)")
    group.add_argument("--standalone", action="store_true", help="a whole LaTeX document")
    group.add_argument("--width", metavar="229pt", help="of a line in LaTeX (default: 345pt)")
    if code:
        group.add_argument("--name", metavar="oral", help="of the function in generated code")
    if forms:
        names = ["sum", "difference", "recursive", "divided"]
        group.add_argument("--form", choices=names, default="sum", help="(default: sum)")
    group.add_argument("--entry", metavar="N,M", help="only the entry in row N and column M")
    group.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="k=0.1,t=2",
        help="put values in; rates may coincide; t=oo is the long run",
    )
    group.add_argument("--digits", type=int, metavar="N", help="numbers, with N correct digits")


def _epilog(examples: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  {example}" for example in examples)
