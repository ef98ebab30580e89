"""Assumptions are printed, names are new, and the page is the same in every process."""

import json
import os
import subprocess
import sys

import pytest
from printed_pages import read_page
from support import expression

import trimat_sym as tm

DAMPED = "[0 1; -k -c]"


@pytest.mark.parametrize(("command", "model"), [("exp", DAMPED), ("theta", "[c^2 0; 1 4*k]")])
def test_assumptions_are_printed(trimat, command, model):
    given = (command, model, "--assume", "c^2<4*k")
    assert "# assuming that c^2 < 4*k" in trimat(*given).out
    latex = trimat(*given, "--format", "latex").out
    assert "<" in latex.lower().partition("assuming that")[2]
    (said,) = json.loads(trimat(*given, "--format", "json").out)["assumptions"]
    assert expression(said) == expression("c^2 < 4*k")


def test_nothing_is_assumed_unasked(trimat):
    assert "assuming" not in trimat("exp", DAMPED).out
    assert "assumptions" not in json.loads(trimat("exp", DAMPED, "--format", "json").out)


def test_a_contradiction_is_an_error():
    with pytest.raises(tm.InputError):
        tm.decompose("[0 1; -1 -2*z]", assume="z<1,z>2")


@pytest.mark.parametrize(
    "model",
    ["[0 -{2} {1}; {2} 0 -{0}; -{1} {0} 0]", "[-{0}-{1} {2}; {0} -{2}]", "[-{0} {0}; {1} -{1}]"],
)
def test_names_avoid_the_symbols(model):
    """The names of one round are the user's symbols in the next."""
    symbols = ["x", "y", "z"]
    for _ in range(3):
        F = tm.decompose(model.format(*symbols)).exp("t")
        names = [str(name) for name, _ in read_page(F.write("text")).definitions]
        assert names and len(set(names)) == len(names)
        assert not set(names) & set(map(str, F.free_symbols))
        assert [str(name) for name, _ in F.cse()[0]] == names
        symbols = (names + symbols)[:3]


def test_names_avoid_the_states():
    model = "{0}' = y*{2} - z*{1}; {1}' = z*{0} - x*{2}; {2}' = x*{1} - y*{0}"
    first = [str(name) for name, _ in tm.solve(model.format(*"fgh")).cse()[0]]
    states = (first + ["f", "g"])[:3]
    second = [str(name) for name, _ in tm.solve(model.format(*states)).cse()[0]]
    assert first and second and not set(second) & set(states)


def test_pages_do_not_depend_on_the_hash_seed():
    program = """
import trimat_sym as tm
for B in ["[0 -z y; z 0 -x; -y x 0]", "[-Q/V-k Q/W; Q/V -Q/W]", "[-a 0 0; a -b-c d; 0 c -d]",
          "[a b c d; b a d c; c d a b; d c b a]"]:
    F = tm.decompose(B, assume="a+b<3" if "a" in B else None).exp("t")
    print(F.write("text"), F.latex(), F.cse())
"""
    pages = {
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(pages) == 1
