"""The private constructors build exactly what the public ones build."""

import gc
import subprocess
import sys

import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RATIONALS, SYMBOLIC, a, b, c, t, triangular
from sympy import Add, Dummy, Function, Mul, Pow, Symbol, exp

import trimat_sym as tm
from trimat_sym.support.memory import allocating
from trimat_sym.symbolic import constructors

BASES = [a, b, Symbol("a", positive=True), Dummy("a"), a + b, b - a, a * b + 1, a + b + c, c - 2]
INERT = [exp(-a * t), exp(t / 2), sympy.log(a), Function("f")(b), sympy.E]


@st.composite
def factors(draw):
    bases = draw(st.lists(st.sampled_from(BASES), unique=True, max_size=5))
    powers = [Pow(base, draw(st.sampled_from([1, 1, -1, 2, -3]))) for base in bases]
    return powers + draw(st.lists(st.sampled_from(INERT), max_size=1))


NONZERO = RATIONALS.filter(bool)


@given(RATIONALS)
def test_number(value):
    built = constructors.number(fmpq(value.p, value.q))
    assert built == value and type(built) is type(value) and hash(built) == hash(value)


@given(st.sampled_from(BASES), st.integers(-3, 3).filter(bool))
def test_power_and_exponential(base, exponent):
    assert constructors.power(base, exponent) == Pow(base, exponent)
    built = constructors.exponential(base**exponent)
    assert built == exp(base**exponent) and built.nargs == exp(base).nargs


@settings(max_examples=200)
@given(NONZERO, factors())
def test_product(coefficient, chosen):
    builder, large = constructors.Builder(), a * t + c * t
    assert builder.product(coefficient, chosen) == Mul(coefficient, *chosen)
    assert builder.times(coefficient, chosen, large) == Mul(coefficient, *chosen, large)


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(NONZERO, factors()), min_size=1, max_size=5, unique_by=lambda x: frozenset(x[1])
    )
)
def test_sum(products):
    terms = [Mul(coefficient, *chosen) for coefficient, chosen in products]
    builder = constructors.Builder()
    assert builder.sum(terms) == Add(*terms)
    ordered = sorted((term for term in terms if term.is_Mul), key=builder.key)
    assert builder.merge([term for term in terms if not term.is_Mul], ordered) == Add(*terms)


@given(triangular(RATIONALS | SYMBOLIC) | triangular(RATIONALS) | triangular(st.integers(-2, 2)))
def test_a_sparse_matrix_is_the_ordinary_one(B):
    built = constructors.sparse_matrix(
        B.shape, {(n, m): B[n, m] for n in range(B.rows) for m in range(B.cols)}
    )
    wanted = sympy.ImmutableMatrix(B)
    assert built == wanted and hash(built) == hash(wanted) and built**2 == wanted**2
    assert built.to_DM().domain == wanted.to_DM().domain and built._rep.domain == wanted._rep.domain


@pytest.mark.parametrize("running", [True, False])
def test_the_collector_is_left_as_it_was(running):
    (gc.enable if running else gc.disable)()
    with pytest.raises(KeyError), allocating():
        raise KeyError
    after = gc.isenabled()
    gc.enable()
    assert after == running


def test_the_probe_accepts_this_sympy():
    """If this fails on a new SymPy, results are still right, but slower than they could be."""
    assert constructors.FAST


def unsorted(self, expr):
    return ()


def gone(*args):
    raise AttributeError


@pytest.mark.parametrize(
    "owner, name, broken",
    [
        (constructors, "_allocate", gone),
        (constructors, "ordering_of_classes", constructors.ordering_of_classes[::-1]),
        (constructors, "_SINGLETONS", {0: sympy.S.Zero, 1: sympy.S.One, -1: sympy.S.One}),
        (constructors, "DomainMatrix", None),
        (constructors.Builder, "key", unsorted),
    ],
)
def test_the_probe_notices_a_broken_constructor(monkeypatch, owner, name, broken):
    monkeypatch.setattr(constructors, "FAST", True)  # so that it is restored
    monkeypatch.setattr(constructors, "class_key", constructors.class_key.__wrapped__)
    monkeypatch.setattr(owner, name, broken)
    constructors.choose()
    assert not constructors.FAST


@pytest.mark.parametrize(
    "B",
    [
        [[-1, 0, 0], [2, sympy.S.Half, 0], [3, 1, 0]],
        [[-a, 0, 0, 0], [a, -b, 0, 0], [0, b, -c, 0], [0, 0, c, 0]],
        [[a, 0, 0], [b, a, 0], [1 / c, a - b, 2 * b]],
        [[-a, b], [a, -b]],
        [[0, 1], [-a, -b]],
        [[sympy.sqrt(2), 1], [0, a]],
    ],
)
def test_the_fallback_gives_the_same_entries(monkeypatch, B):
    def results():
        parts = tm.decompose(B)
        return parts.exp(t).matrix(), parts.power(3).matrix()

    fast = results()
    monkeypatch.setattr(constructors, "FAST", False)
    for private in ("_allocate", "_by_compare", "DomainMatrix"):
        monkeypatch.setattr(constructors, private, gone)
    assert results() == fast


def test_a_private_name_may_be_gone_on_import():
    script = """
import sympy, sympy.polys.matrices
del sympy.polys.matrices.DomainMatrix
import trimat_sym as tm
from trimat_sym.symbolic import constructors
print(constructors.FAST, tm.decompose([[1, 0], [1, 2]]).power(3).matrix().tolist())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "False [[1, 0], [7, 8]]\n", done.stderr
