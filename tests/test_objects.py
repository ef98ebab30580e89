"""Each argument of each public call, in every natural type."""

import io
import itertools
import math
import pickle
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy as sp
from sympy.utilities.lambdify import implemented_function

import trimat_sym as tm

t, x, a, b = sp.symbols("t x a b")
k, A = sp.IndexedBase("k"), sp.MatrixSymbol("A", 2, 2)
ROWS = [[1, 0], [sp.Rational(1, 10), sp.Rational(9, 10)]]
FLOATS = [[1, 0], [0.1, 0.9]]


def table(cases):
    return pytest.mark.parametrize("make", cases.values(), ids=list(cases))


SYMPY = [sp.Matrix, sp.ImmutableMatrix, sp.SparseMatrix, sp.ImmutableSparseMatrix, sp.Array]
SYMPY += [sp.MutableDenseNDimArray, sp.ImmutableSparseNDimArray]
MATRICES = {kind.__name__: lambda kind=kind: kind(ROWS) for kind in SYMPY} | {
    "DomainMatrix": lambda: sp.Matrix(ROWS).to_DM(),
    "expression": lambda: sp.Transpose(sp.ImmutableMatrix(ROWS).T),
    "short Floats": lambda: sp.Matrix(ROWS).evalf(3),
    "SymPy rows": lambda: [sp.Matrix([row]) for row in ROWS],
    "iterators": lambda: map(iter, ROWS),
    "float32": lambda: np.array(FLOATS, "float32"),
    "empty mask": lambda: np.ma.array(FLOATS, mask=False),
    "sparse": lambda: scipy.sparse.csr_array(np.array(FLOATS, "float32")),
    "mpmath": lambda: mpmath.matrix(FLOATS),
    "FLINT": lambda: flint.fmpq_mat([[10, 0], [1, 9]]) / 10,
    "frame": lambda: pd.DataFrame(FLOATS, list("PQ"), list("PQ"), "float32")[["Q", "P"]],
    "series": lambda: [pd.Series({"P": 1, "Q": 0}), pd.Series({"Q": 0.9, "P": 0.1})],
    "text file": lambda: io.StringIO("1,0\n0.1,0.9\n"),
    "binary file": lambda: io.BytesIO(b"[1 0; 0.1 0.9]"),
    "ClosedForm": lambda: tm.decompose(ROWS).power(1),
    "Decomposition": lambda: tm.decompose(ROWS),
}
MATRIX_CALLS = [tm.read_matrix, tm.expm, tm.logm, tm.sqrtm, tm.generator, tm.embedding]
MATRIX_CALLS += [
    lambda B: tm.powm(B, a),
    lambda B: tm.funm(B, sp.sin),
    lambda B: tm.parlett(B, sp.sin),
    lambda B: tm.decompose(B).eigenvalues,
    lambda B: tm.solve_ode(B, [1, 0], t),
    lambda B: tm.verify(B, only="2.1").ok,
    lambda B: tm.verify_claim(B, "x", ROWS).ok,
    lambda B: tm.verify_claim(ROWS, "x", B).ok,
]
VECTORS = {kind.__name__: lambda kind=kind: kind([2, 3]) for kind in SYMPY} | {
    "row": lambda: sp.Matrix([[2, 3]]),
    "DomainMatrix": lambda: sp.Matrix([2, 3]).to_DM(),
    "iterator": lambda: iter([2, 3]),
    "range": lambda: range(2, 4),
    "column": lambda: np.array([[2], [3]]),
    "sparse": lambda: scipy.sparse.csr_array([[2, 3]]),
    "FLINT": lambda: flint.fmpz_mat([[2], [3]]),
    "unlabelled series": lambda: pd.Series([2, 3]),
    "series": lambda: pd.Series({"Q": 3, "P": 2}),
    "frame": lambda: pd.Series({"Q": 3, "P": 2}).to_frame(),
}
SCALARS = [0.1, "0.1", Fraction(1, 10), np.float32(0.1), np.array(0.1, "float32")]
SCALARS += [sp.Float("0.1", 3), sp.Float(np.float32(0.1)), mpmath.mpf("0.1"), flint.fmpq(1, 10)]
NAMED = pd.DataFrame([[1, 0], [1, 2]], list("PQ"), list("PQ"))


@table(MATRICES)
def test_matrices(make):
    for call in MATRIX_CALLS:
        assert call(make()) == call(ROWS)


@table(VECTORS)
def test_vectors(make):
    assert tm.solve_ode(NAMED, make(), t, make()) == tm.solve_ode(NAMED, [2, 3], t, [2, 3])
    assert tm.logm(NAMED, make()) == tm.logm(NAMED, [2, 3])


@pytest.mark.parametrize("value", SCALARS, ids=repr)
def test_scalars(value):
    tenth = sp.Rational(1, 10)
    assert tm.expm([[value]], value)[0] == sp.exp(tenth**2)
    assert tm.powm([[2]], value)[0] == 2**tenth
    assert tm.decompose([[a]]).exp().subs({a: value})[0, 0] == sp.exp(tenth)


def test_labels():
    assert tm.solve_ode(NAMED, {"Q": 1, "P": 0}, t) == sp.Matrix([0, sp.exp(2 * t)])
    assert tm.verify_claim(NAMED, "x^2", (NAMED @ NAMED).iloc[::-1, ::-1]).ok
    assert tm.decompose([[a]]).power(2).evalf(subs=pd.Series({"a": 3}))[0] == 9.0


@table(
    {
        "masked matrix": lambda: tm.expm(np.ma.masked_equal(FLOATS, 0)),
        "masked vector": lambda: tm.solve_ode(ROWS, np.ma.masked_equal([1, 0], 0), t),
        "masked time": lambda: tm.expm(ROWS, np.ma.masked),
        "other label": lambda: tm.solve_ode(NAMED, pd.Series({"P": 1, "R": 0}), t),
        "square x0": lambda: tm.solve_ode(sp.eye(4), sp.eye(2), t),
        "endless": lambda: tm.expm(itertools.repeat([1])),
        "finite field": lambda: tm.expm(sp.eye(2).to_DM(sp.GF(5))),
        "no size": lambda: tm.expm(sp.MatrixSymbol("M", a, a)),
        "time as index": lambda: tm.solve_ode([[1]], [0], t, [k[t]]),
        "variable as index": lambda: tm.funm([[1]], sp.Lambda(x, k[x])),
        "bound index": lambda: tm.expm([[sp.Sum(k[x], (x, 1, a))]]),
        "borrowed name": lambda: tm.funm([[2]], type("log", (sp.Function,), {"__module__": "own"})),
        "complex cube root": lambda: tm.funm([[0, 1], [-1, 0]], np.cbrt),
    }
)
def test_refusals(make):
    with pytest.raises(tm.TrimatError):
        make()


@pytest.mark.parametrize("p, q", [(k[1], k[2]), (A[0, 0], A[1, 0]), (k[1], sp.Symbol("k_1"))])
def test_elements_are_parameters(p, q):
    def results(p, q):
        B = sp.Matrix([[-p, 0], [p, -q]])
        D = tm.decompose(B)
        F = pickle.loads(pickle.dumps(D.exp(t)))
        assert tm.verify_claim(B, sp.Lambda(x, sp.exp(t * x)), F.matrix()).ok
        assert tm.verify(B, only="2.1").ok
        assert F.conditions in ((sp.Ne(p, q),), (sp.Ne(q, p),))
        assert F.lambdify([t, p, q])(1, 1, 1)[1, 0] == pytest.approx(1 / math.e)
        assert F.latex() and F.code("c") and F.code()
        found = [F[1, 0], F.subs({q: p})[1, 0], F.evalf(subs={p: 1, q: 2, t: 1})[1, 0]]
        found += [*D.eigenvalues, D.theta(1, 0, 0), *D.projector(0), *F.terms(1, 0)[0][:2]]
        found += [*tm.read_matrix(B), *tm.parlett(B, p * x**2), *tm.solve_ode(B, [p, 0], t, [q, 0])]
        found += [*tm.generator(tm.expm([[0, 0], [p, -p]], t), t)]
        return [*found, tm.expm([[p, 1, 0], [0, 0, 1], [q, 0, 0]], t)[0, 0]]

    for ours, plain in zip(results(p, q), results(a, b), strict=True):
        value = ours.subs({p: 2, q: 3, t: 1}).evalf()
        assert complex(value) == pytest.approx(complex(plain.subs({a: 2, b: 3, t: 1}).evalf()))


def test_values_for_elements():
    F = tm.decompose(A).power(2)
    assert F.subs({A: ROWS}).matrix() == sp.Matrix(ROWS) ** 2
    G = tm.decompose([[k[a] + sp.Sum(k[x], (x, 1, 2))]]).power(1)
    assert G.subs({a: 1, "k[2]": 5})[0, 0] == 2 * k[1] + 5


def test_real_cube_root():
    assert tm.funm([[-8, 0], [12, -8]], np.cbrt) == sp.Matrix([[-2, 0], [1, -2]])
    assert tm.funm([[-8, 0], [4, 0]], np.cbrt) == sp.Matrix([[-2, 0], [1, 0]])


def log(z):
    return mpmath.cos(z)


@pytest.mark.parametrize("f", [np.sinc, np.cbrt, mpmath.sinc, mpmath.cbrt, np.expm1, log])
def test_a_function_is_what_it_computes(f):
    F = tm.decompose([[-8.5, 0], [1, 0.5]]).apply(f)
    assert complex(F.evalf()[1, 0]) == pytest.approx(complex(f(0.5) - f(-8.5)) / 9)
    assert F.lambdify([])()[0, 0] == pytest.approx(complex(f(-8.5)))
    assert r"\log" not in F.latex()


@pytest.mark.parametrize(
    "f",
    [
        implemented_function("f", math.sin),
        lambda z: np.sin(np.longdouble(float(z))),
        lambda z: np.float32(math.sin(z)),
        lambda z: mpmath.mpf(math.sin(z)),
    ],
)
def test_doubles_are_no_certain_digits(f):
    with pytest.raises(tm.UndecidedError):
        tm.decompose([[1, 0], [1, "1+1e-12"]]).apply(f).evalf(20)


def test_cse_keeps_sums_over_roots_whole():
    B = [[-3, 1, 2], [1, -1, 1], [1, 0, -2]]
    names, (reduced,) = sp.cse(tm.expm(B, t))
    assert not any(value.atoms(sp.Dummy) & value.free_symbols for _, value in names)
    value = reduced[0, 0].subs(names[::-1]).subs(t, 1).evalf()
    assert float(value) == pytest.approx(float(mpmath.expm(B)[0, 0]))


@pytest.mark.parametrize("f", [lambda z: z * math.log(z), lambda z: math.exp(z + 1) / z])
def test_doubles_inside_a_callable_are_found(f):
    with pytest.raises(tm.UndecidedError, match="double"):
        tm.decompose([[2, 0], [1, 2]]).apply(f).evalf()


def test_a_callable_keeps_its_test_for_a_value_that_a_symbol_takes_later():
    F = tm.decompose("[a 0; 1 3]").apply(lambda z: 0 if z == 0 else 1 / z)
    assert F.subs({"a": 0}).matrix() == tm.read_matrix("[0 0; 1/9 1/3]")


def test_sinc_of_a_multiple_at_a_repeated_zero():
    assert tm.funm([[0, 0], [1, 0]], np.sinc) == sp.eye(2)


def test_lambdify_sees_a_gap_whose_terms_have_cancelled():
    F = tm.decompose("[sqrt(a^2) 0; 1 a]").apply("exp(x^2)")
    assert F.lambdify(["a"])(1)[1, 0] == pytest.approx(2 * math.e)


def test_lambdify_takes_each_double_as_it_is_and_no_masked_one():
    P = tm.decompose("[0 a; -a 0]").exp().lambdify(["a"])
    assert P(1e12 + 0.1)[0, 1] == pytest.approx(math.sin(1e12 + 0.1), 1e-12)
    assert np.isnan(P(np.ma.masked_array([1, 2], [0, 1]))[1]).all()
