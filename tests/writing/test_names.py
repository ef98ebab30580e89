import mpmath
import pytest
import sympy
from sympy import Dummy, Function, Symbol

import trimat_sym as tm
from trimat_sym.writing.json import Strings, matrix_fields

a, positive = Symbol("a"), Symbol("a", positive=True)


@pytest.mark.parametrize("name", ["α", "α₁", "Alpha", r"\alpha", "alpha_2"])
def test_a_root_does_not_take_the_letter_of_a_rate(name):
    page = tm.decompose([[-Symbol(name), 1], [1, -a]]).apply("f(x)").latex(entry=(1, 0))
    assert r"\beta &=" in page and r"\alpha &=" not in page


def test_coefficients_do_not_take_the_letter_of_an_entry():
    page = tm.decompose([[a, 0], [Symbol("u₂₁"), 1]]).exp().latex("recursive")
    assert "U_{21} &=" in page and "u_{21} &=" not in page


@pytest.mark.parametrize(
    "pair", [(a, positive), (Dummy("a"), Dummy("a")), (Symbol("\u00b5"), Symbol("\u03bc"))]
)
def test_namesakes_are_told_apart(pair):
    F = tm.decompose([[pair[0], 0], [1, pair[1]]]).exp()
    assert "_2 stands for the" in repr(F) and "_{2}" in F.latex()
    assert len(set(matrix_fields([pair], [])["matrix"][0])) == 2


def test_a_new_name_is_not_one_in_use():
    written = matrix_fields([[positive, Symbol("a_2"), a]], [])["matrix"]
    assert written == [["a_3", "a_2", "a"]]


@pytest.mark.parametrize("name", ["gamma", "exp", "sqrt", "Abs", "log"])
def test_an_undefined_function_is_not_the_builtin_one(name):
    f = Function(name)
    F = tm.decompose([[a, 0], [1, a]]).apply(f)
    assert f"Function('{name}')(a)" in repr(F) and f"\\mathtt{{{name}}}(a)" in F.latex()
    assert sympy.sympify(Strings()(F[0, 0])) == f(a)
    for language in ("python", "c"):
        with pytest.raises(tm.InputError, match="not the built-in"):
            tm.decompose([[a]]).apply(f).code(language)


def test_a_callable_is_not_known_by_its_name():
    def log(x):
        return mpmath.log(mpmath.mpf(x), 2)

    F = tm.decompose([[a]]).apply(log)
    assert r"\log" not in F.latex() and F.lambdify([a])(8)[0, 0] == pytest.approx(3)
    with pytest.raises(tm.InputError, match="cannot be written"):
        F.code()
