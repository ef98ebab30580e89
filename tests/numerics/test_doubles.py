import pickle
import sys

import mpmath
import numpy as np
import pytest
from accuracy import MODELS, entrywise, reference
from hypothesis import given
from hypothesis import strategies as st
from support import a, b, t
from sympy import Symbol

import trimat_sym as tm

D = tm.decompose([[a, 0], [1, b]])


@pytest.mark.parametrize("model", MODELS)
def test_rates_may_meet(model):
    rows, parameters, last = MODELS[model]
    F = tm.decompose(rows).exp("t")
    function = F.lambdify(["t", *parameters(1)])
    for gap in (1, 1e-7, 1e-15, 0):
        for time in (1e-12, 1, 0.85 * last):
            point = {"t": time} | parameters(gap)
            assert entrywise(function(*point.values()), reference(F, point)) < 1e-12


@given(st.data())
def test_random_rate_matrices(data):
    d = data.draw(st.integers(1, 6))
    rate = st.builds(lambda x, e: x * 10.0**e, st.integers(0, 3), st.integers(-8, 8))
    B = [[data.draw(rate) * ((m < n) - (m == n)) for m in range(d)] for n in range(d)]
    F, time = tm.decompose(B).exp(t), data.draw(rate)
    assert entrywise(F.lambdify(t)(time), reference(F, {"t": time})) < 1e-12


@pytest.mark.parametrize("f", ["log(x)", "sqrt(x)", "x^-3", "erf(x)", "sin(x)/x"])
@pytest.mark.parametrize("gap", [1, 1e-5, 1e-15, 0, -3])
def test_other_functions_where_eigenvalues_meet_or_are_negative(f, gap):
    F = D.apply(f)
    wanted = reference(F, {"a": 2, "b": 2 + gap})
    assert entrywise(F.lambdify([a, b])(2, 2 + gap), wanted) < 1e-12


@pytest.mark.parametrize(
    ("B", "time", "value"), [("[0 0; log(1-a) 0]", "1", 1e-17), ("[0 0; 1 0]", "1-cos(a)", 1e-7)]
)
def test_entries_and_times_that_cancel(B, time, value):
    F = tm.decompose(B).exp(time)
    assert entrywise(F.lambdify("a")(value), reference(F, {"a": value})) < 1e-12


def test_a_stiff_loop():
    F = tm.decompose([[-1e12, 0, 0], [1e12, -1, 1], [0, 1, -2]]).exp(t)
    assert entrywise(F.lambdify([t])(3), reference(F, {"t": 3})) < 1e-12


@pytest.mark.parametrize("F", [D.exp(t), D.power(t)])
def test_arguments_are_broadcast(F):
    function = F.lambdify([t, "unused", a, "b"])
    out = function(np.arange(3)[:, None], 0, [1, 2], 2)
    assert out.shape == (3, 2, 2, 2) and out.dtype == float
    assert np.allclose(out[2, 1], function(2, 0, 2, 2)) and np.allclose(out[0, 0], np.eye(2))
    assert function([], 0, 1, 2).shape == (0, 2, 2)


def test_complex_arguments():
    assert np.allclose(D.exp().lambdify([a, b])(1j, -1j)[1, 0], np.sin(1))


def test_where_the_result_does_not_exist_it_is_nan():
    out = D.log().lambdify([a, b])([0, 1, np.nan], 1)
    assert np.isnan(out[0]).all() and np.isnan(out[2]).all() and out[1, 1, 0] == 1


def test_a_name_means_the_symbol_with_its_assumptions():
    assert tm.decompose([[Symbol("k", positive=True)]]).power(2).lambdify("k")(3) == 9


def test_bad_arguments():
    with pytest.raises(tm.InputError, match="missing: b"):
        D.log().lambdify([a])
    with pytest.raises(tm.InputError, match=r"takes \(a, b\)"):
        D.log().lambdify([a, b])(1)
    with pytest.raises(tm.InputError, match="twice"):
        D.log().lambdify([a, b, "a"])


def test_without_numpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "numpy", None)
    with pytest.raises(ImportError, match="pip install numpy"):
        D.log().lambdify([a, b])
    assert "import numpy" in D.exp().code()


@pytest.mark.parametrize("value", [3, 99.5, 9999.75, 1000000.25, 1e12])
def test_a_block_far_from_normal(value):
    got = tm.decompose("[a-1 -a; a -a-1]").exp(t).lambdify([t, a])(1, value)
    assert entrywise(got, np.array([[1 + value, -value], [value, 1 - value]]) / np.e) < 5e-12


def test_paths_that_cancel():
    B = [[-1, 10**8, -5 * 10**15 + 1], [0, -1, 10**8], [0, 0, -1]]
    assert tm.decompose(B).exp().lambdify([])()[0, 2] == pytest.approx(1 / np.e, rel=1e-12)


@given(st.lists(st.integers(-40, 40), min_size=4, max_size=4), st.sampled_from([0.125, 1, 4]))
def test_entries_of_both_signs(entries, time):
    B = [entries[:2], entries[2:]]
    with mpmath.workdps(400):
        wanted = np.array(mpmath.expm(mpmath.matrix(B) * time).tolist(), float)
    assert entrywise(tm.decompose(B).exp(t).lambdify(t)(time), wanted) < 5e-12


@pytest.mark.parametrize("F", [D.exp(), D.log(), D.apply("sin(x)")])
def test_the_function_can_be_pickled(F):
    function = F.lambdify([a, b])
    assert (pickle.loads(pickle.dumps(function))([1, 2], 2) == function([1, 2], 2)).all()
