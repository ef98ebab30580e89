import re

import pytest
from sympy import Matrix, Symbol, diag, symbols

import trimat_sym as tm
from trimat_sym.writing.document import Document, Equations
from trimat_sym.writing.nodes import Indexed, Leaf
from trimat_sym.writing.text import as_text

a, b, k = symbols("a b k")


def alternating(states, named):
    """The diagonal a, b, a, b, ... on two shared lines."""
    rows = [
        (*(Indexed("P", (x, x)) for x in states[i::2]), Leaf(Symbol(name)))
        for i, name in enumerate("ab")
    ]
    names = tuple(states) if named else None
    return as_text(Document([Equations(rows, shared=True)], frozenset("ab"), len(states), names))


@pytest.mark.parametrize("size", [4, 24, 200])
def test_names_fill_the_lines_and_are_read_back(size):
    text = alternating([str(n + 1) for n in range(size)], named=False)
    assert max(map(len, text.splitlines())) <= 80 and len(text.splitlines()) <= 2 + size // 4
    statements = [re.split(r"\s=\s", " ".join(x.split())) for x in re.split(r"\n(?=\S)", text)]
    assert [(len(x), x[-1]) for x in statements] == [(size // 2 + 1, x) for x in "ab"]
    assert tm.read_matrix(text) == diag(*[a, b] * (size // 2))


@pytest.mark.parametrize(
    "states",
    [["Well", "Sick", "Dead", "Lost"], [f"it's = no. {n}, # a-b" for n in range(12)], list("2143")],
)
def test_named_states_keep_their_order(states):
    assert tm.decompose(alternating(states, named=True)).states == tuple(states)


def test_definitions_build_on_each_other():
    text = "P[1,1] = P[2,2] = v\nP[2,1] = u\nwhere\nu = a + b\nv = k*u"
    assert tm.read_matrix(text) == Matrix([[k * (a + b), 0], [a + b, k * (a + b)]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P[1,1] = u\nwhere\nu = v\nv = u + 1", "depends on itself"),
        ("P[1,1] = P[1,1] = 2", "expected a new entry"),
        ("# The states, in order, are a, c.\nP[a,a] = P[b,b] = 2", "each state once"),
    ],
)
def test_a_listing_that_makes_no_sense(text, message):
    with pytest.raises(tm.InputError, match=message):
        tm.read_matrix(text)
