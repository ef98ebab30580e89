"""--integral, --derivative, t=oo and decimal formulas."""

import json

import pytest
import sympy as sp

from trimat_sym.cli import main


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        (["exp", "[-k]", "--derivative", "k", "--at", "k=2,t=3"], "-3*exp(-6)"),
        (["exp", "[-k*m]", "--derivative", "k", "--at", "m=k"], "-k*t*exp(-k**2*t)"),
        (["exp", "[-k]", "--derivative", "k", "--derivative", "k", "--at", "k=0"], "t**2"),
        (["exp", "[-k]", "--integral", "--at", "t=oo,k=4"], "1/4"),
        (["power", "[p]", "n", "--integral", "--at", "p=1,n=7"], "7"),
        (["solve", "a(n+1) = a(n)/2; a(0) = 1", "--integral", "--at", "n=oo"], "2"),
        (["solve", "x' = -x - V*x^2; x(0) = 1", "--integral", "--at", "V=0,t=1"], "1 - exp(-1)"),
        (["exp", "[-1/3]", "--digits", "3"], "exp(-0.333*t)"),
    ],
)
def test_values_go_in_at_the_right_moment(arguments, wanted, capsys):
    assert main([*arguments, "--format", "json"]) == 0
    [[entry]] = json.loads(capsys.readouterr().out)["matrix"]
    assert sp.simplify(sp.S(entry) - sp.S(wanted)) == 0
