import io
import json
import subprocess
import sys

import pytest
import sympy
from support import assert_exponential, matrix
from sympy import Matrix

import trimat_sym as tm

CHAIN = "[-k1 0; k1 -k2]"


def test_the_demo_prints_batemans_formulas(trimat):
    run = trimat("exp", "examples/chain.txt")
    assert run.status == 0 and run.err == ""
    assert "P[3,1] = k1*k2*(exp(-k1*t)/((k2 - k1)*(k3 - k1))" in run.out


def test_the_thorium_chain_gives_the_published_amounts(trimat):
    """The worked example of the batemaneq package."""
    run = trimat("exp", "examples/thorium.txt", "--at", "t=100", "--digits", 11, "--format", "json")
    assert [row[0] for row in json.loads(run.out)["matrix"]] == [
        *("0.99999999507", "4.0925028658e-10", "5.0780510012e-14", "1.3605575317e-10"),
        *("7.0820811723e-13", "8.6448488319e-14", "8.1993357876e-15"),
    ]


def test_json_is_sympy_syntax_whatever_the_names(trimat):
    B = [["-S", 0, 0], ["N", "-lambda", 0], ["E", "beta", "-gamma"]]
    result = json.loads(trimat("exp", json.dumps(B), "--format", "json").out)
    assert result["format"] == 1 and len(result["conditions"]) == 3
    P = Matrix([[sympy.sympify(cell) for cell in row] for row in result["matrix"]])
    assert_exponential(P, tm.powm(B, 1))


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["exp", CHAIN, "--entry", "2,1", "--at", "k2=k1"], "P[2,1] = k1*t*exp(-k1*t)"),
        (["exp", CHAIN, "--entry", "1,1", "--time", "-s"], "P[1,1] = exp(k1*s)"),
        (["exp", CHAIN, "--entry", "1,1", "--at", "k1=k2,k2=2"], "P[1,1] = exp(-2*t)"),
        (["log", "[2 0; 1 3]", "--branch", "0,1", "--entry", "2,2"], "log(3) + 2*pi*I"),
        (["power", "[4 0; 5 9]", "-1/2", "--entry", "2,1"], "F[2,1] = -1/6"),
        (["apply", "[a 0; 1 a]", "f(x)", "--entry", "2,1"], "F[2,1] = f'(a)"),
        (["theta", "[a 0; c b]"], "theta_2(1,1) = c/(a - b)"),
        (["theta", "[a 0; c b]", "--at", "a=1,b=4,c=1", "--digits", "3"], "theta_2(1,1) = -0.333"),
        (["--version"], f"trimat {tm.__version__}"),
    ],
)
def test_commands(trimat, arguments, line):
    run = trimat(*arguments)
    assert run.status == 0 and line in run.out


def test_standard_input(trimat, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 0\n1 2\n")))
    result = json.loads(trimat("power", "-", 2, "--format", "json").out)
    assert matrix(result["matrix"]) == Matrix([[1, 0], [3, 4]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["exp", "[1 2 3; 4 5 6]"], "not square"),
        (["exp", "missing.csv"], "no such file: missing.csv"),
        (["exp", "chain"], "no such file: chain"),
        (["exp", "examples"], "cannot read examples"),
        (["exp", CHAIN, "--entry", "3,1"], "from 1 to 2"),
        (["exp", CHAIN, "--entry", "0,1"], "from 1 to 2"),
        (["exp", CHAIN, "--at", "k3=1"], "k3, which the result does not hold"),
        (["exp", CHAIN, "--at", "k1"], "name=value"),
        (["exp", "[1]", "--time", "1", "--digits", "0"], "positive integer"),
        (["exp", "[1/a]", "--at", "a=0"], "is undefined at these values"),
        (["log", "[0 0; 1 1]"], "0 is an eigenvalue"),
        (["log", "[1]", "--branch", "x"], "takes an integer"),
        (["power", "[0 1; 0 0]", "1/2"], "no derivative of order 1"),
        (["apply", "[1]", "sin(y)"], "variable x"),
        (["theta", "[a 0; 1 a]"], "the eigenvalue a is repeated"),
    ],
)
def test_errors_name_the_cause(trimat, arguments, message):
    run = trimat(*arguments)
    assert (run.status, run.out) == (2, "") and message in run.err


def test_help_does_not_import_sympy():
    program = (
        "import sys; from trimat_sym.cli import main; sys.modules['sympy'] = None; main(['--help'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert "examples:" in done.stdout
