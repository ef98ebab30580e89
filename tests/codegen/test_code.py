import json
import shutil

import numpy as np
import pytest
from accuracy import MODELS, entrywise, reference
from compiled import from_c, from_python
from sympy import Function, Symbol, diag

import trimat_sym as tm

needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
each_language = pytest.mark.parametrize("language", ["python", pytest.param("c", marks=needs_gcc)])
LOAD = {"python": from_python, "c": from_c}


@each_language
@pytest.mark.parametrize("model", MODELS)
def test_rates_may_meet(language, model):
    rows, parameters, last = MODELS[model]
    F = tm.decompose(rows).exp("t")
    function = LOAD[language](F.code(language))
    for gap in (1, 1e-8, 1e-15, 0):
        for time in (0, 1e-12, 3, 0.85 * last):
            point = {"t": time} | parameters(gap)
            assert entrywise(function(*point.values()), reference(F, point)) < 1e-12


@each_language
@pytest.mark.parametrize(
    ("B", "f"),
    [
        ("[a 0 0; 1/3 b 0; 1 2 a]", "log(x)"),
        ("[a 0; 1e-30 b]", "x^(1/12)"),
        ("[0 a; 0 0]", "x^b"),
        ("[a 0; pi b]", "erf(x) + sin(x)^2 + exp(1)"),
        ("[a I; 0 b]", "exp(x)"),
        ("[a -b; b a]", "exp(x)"),
        ("[a 1; -b 2]", "sqrt(x)"),
        ("[-a 1; 1 -b]", "log(x)"),
        ("[a 0; 1 -2]", "log(x)*b"),
        ("[1 1 0; 1 4 1; 1 0 2]", "x^a*b"),
        ("[-a-2 b 1; a -b 0; 1 0 -1]", "exp(x)"),
        ("[a b; 1 0]", "x^-2"),
    ],
)
def test_code_agrees_with_evalf(language, B, f):
    F, point = tm.decompose(B).apply(f), {"a": 2.5, "b": 1.0 if "x^b" in f else 3.25}
    wanted, got = reference(F, point), LOAD[language](F.code(language))(*point.values())
    assert np.abs(got - wanted).max() < 1e-13 * np.abs(wanted).max()


@each_language
@pytest.mark.parametrize("f", ["exp(x)", "sin(x)"])
def test_names_become_distinct_identifiers(language, f):
    names = ["lambda", "int", "exp", "a b", "a_b", '"""', "*/", "\\", "??/", "λ", "1", "NAN", "np"]
    names += ["out", "c1", "tB", "M_PI", "_X", "\n#error", "sin", "row", "shape", "I", "é", "linux"]
    F = tm.decompose(diag(*(2 * Symbol(name) for name in names))).apply(f)
    values = np.arange(1, len(names) + 1) / 30
    got = np.diag(LOAD[language](F.code(language))(*values))
    assert np.allclose(sorted(got), sorted(getattr(np, f[:3])(2 * values)))
    assert F.code(language).isascii()


@each_language
@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        (["solve", "examples/neuron.ode"], {"t": 1, "C": 2, "tau_m": 3, "tau_s": 3, "w": 5}),
        (["solve", "x' = -k*x + sin(t)", "--entry", "x"], {"t": 1, "k": 2, "x_0": 3}),
        (["exp", "[-a 0; a -b]", "--entry", "2,1"], {"t": 1, "a": 2, "b": 3}),
        (["log", "[a 0; 1 b]", "--entry", "2,1"], {"a": 2, "b": 3}),
        (["generator", "examples/hiv.csv"], {}),
        (["exp", "[0]", "--time", "2"], {}),
    ],
)
def test_the_command_line(trimat, language, arguments, values):
    got = LOAD[language](trimat(*arguments, "--format", language).out)(*values.values())
    at = ",".join(f"{name}={value}" for name, value in values.items())
    wanted = json.loads(trimat(*arguments, "--at", at, "--digits", 17, "--format", "json").out)
    assert np.allclose(np.ravel(got), np.array(wanted["matrix"], float).ravel(), 1e-13, 0)


def test_python_code_is_broadcast():
    function = from_python(tm.decompose("[-a 0; a -b]").exp("t").code())
    out = function([[0], [1000]], [1e-3, 2], 1)
    assert out.shape == (2, 2, 2, 2) and np.allclose(out[1, 0], function(1000, 1e-3, 1))


def test_subexpressions_are_shared_and_conditions_stated():
    source = tm.decompose(tm.generic(4)).log().code("c")
    assert source.count("log(b1_1)") == 1 and "b1_1 != b2_2" in source


@pytest.mark.parametrize(
    ("B", "f", "message"),
    [
        ("[a]", Function("f"), "the function f cannot be written in C"),
        ("[a 1 0; 0 0 1; 1 0 0]", "log(x)", "roots of a polynomial"),
        ("[a b; c a]", "asin(x)", "branch cuts of asin"),
        ("[1e400*a]", "exp(x)", "beyond doubles"),
    ],
)
def test_what_cannot_be_code(B, f, message):
    with pytest.raises(tm.InputError, match=message):
        tm.decompose(B).apply(f).code("c")


def test_the_comment_says_where_real_code_holds():
    words = " ".join(tm.decompose("[a 0; sqrt(c) b]").log().code().split())
    assert all(need in words for need in ("a > 0", "b > 0", "c >= 0"))


def test_the_bound_in_the_comment_holds_for_a_loop_of_rates():
    F = tm.decompose("[-a 1; a -2]").exp("t")
    assert "under 1e-12 as measured" in " ".join(F.code().split())
    for a in (1e-6, 1, 1e6):
        error = entrywise(from_python(F.code())(3, a), reference(F, {"t": 3, "a": a}))
        assert error < 1e-12


def test_namesakes_are_separate_arguments():
    source = tm.decompose(diag(Symbol("a", positive=True), Symbol("a"))).power(2).code()
    assert "a_ stands for the positive symbol a" in source
    assert np.diag(from_python(source)(2, 3)).tolist() == [9, 4]


@each_language
def test_the_power_zero_of_a_singular_complex_matrix(language):
    function = LOAD[language](tm.decompose("[a I; 0 1]").power("n").code(language))
    assert np.allclose(function(0, 0), np.eye(2))
