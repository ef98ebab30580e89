import math

import mpmath
import numpy
import pytest
import sympy
from hypothesis import given
from support import (
    IRRATIONAL,
    RATIONALS,
    SYMBOLIC,
    a,
    assert_exponential,
    assert_same,
    b,
    c,
    matrix,
    rebuilt,
    t,
    triangular,
    workload,
)
from sympy import Function, I, Lambda, Matrix, Rational, Symbol, cos, exp, eye, log, sin, symbols

import trimat_sym as tm

x = Symbol("x")


@given(triangular(RATIONALS, 6) | triangular(SYMBOLIC) | triangular(IRRATIONAL, 4))
def test_expm_agrees_with_the_series(B):
    assert_exponential(tm.expm(B, t), B)


@pytest.mark.parametrize(
    ("name", "size"),
    [("chain", 8), ("generic", 9), ("dense", 12), ("kingman", 15), ("mutation", 8), ("transit", 9)]
    + [("recombination", 4)],
)
def test_workloads_agree_with_the_series(name, size):
    B = workload(name, size)
    assert_exponential(tm.expm(B, t), B)


@given(triangular(RATIONALS) | triangular(SYMBOLIC, 4))
def test_results_are_what_sympy_would_build(B):
    for f in ("exp(t*x)", "exp(x)", "f(x)", "sin(x)", "x**2 + 1", "2**x", "(x + 9)**n"):
        for entry in tm.funm(B, f):
            assert entry == rebuilt(entry)


@given(triangular(RATIONALS, 6) | triangular(SYMBOLIC, 4))
def test_polynomials_agree_with_direct_evaluation(B):
    got = tm.funm(B, "x**3 - 2*x + 5")
    assert (got - (B**3 - 2 * B + 5 * eye(B.rows))).applyfunc(sympy.cancel).is_zero_matrix


@given(triangular(RATIONALS))
def test_square_root_squares_back(B):
    B = B + 5 * eye(B.rows)
    assert (tm.sqrtm(B) ** 2).expand() == B


@pytest.mark.parametrize("d", range(2, 8))
def test_a_chain_is_no_longer_than_batemans_formula(d):
    k = symbols(f"k1:{d + 1}")
    P = tm.expm(workload("chain", d), t)
    for m in range(d):
        chain = k[m:]
        terms = (exp(-i * t) / sympy.prod(j - i for j in chain if j != i) for i in chain)
        bateman = sympy.prod(chain[:-1]) * sum(terms)
        assert_same(P[d - 1, m], bateman)
        assert sympy.count_ops(P[d - 1, m]) <= sympy.count_ops(bateman)
        assert len(chain) == 2 or P[d - 1, m] == bateman


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("0.013", "0.39/30"),
        ("pi + sqrt(2)*pi", "pi*(1 + sqrt(2))"),
        ("log(4)", "2*log(2)"),
        ("log(6)", "log(2) + log(3)"),
        ("sin(a)**2 + cos(a)**2", "1"),
        ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
        ("(1 + sqrt(2))*(1 + sqrt(3))", "1 + sqrt(2) + sqrt(3) + sqrt(6)"),
        ("(1 + exp(a))**2", "1 + 2*exp(a) + exp(2*a)"),
        ("(sqrt(a) - 1)*(sqrt(a) + 1)", "a - 1"),
        ("1/(1 + I)", "(1 - I)/2"),
        ("(a**2 - b**2)/(a - b)", "a + b"),
        ("2**a", "exp(a*log(2))"),
        ("cosh(a) + sinh(a)", "exp(a)"),
        ("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7)", "1/2"),
    ],
)
def test_two_spellings_are_one_eigenvalue(one, other):
    D = tm.decompose([[one, 0], [1, other]])
    assert D.conditions == ()
    assert [order for *_, order in D.exp(t).terms(1, 0)] == [1]
    assert_exponential(D.exp(t).matrix(), matrix([[one, 0], [1, other]]))


@pytest.mark.parametrize("other", ["1 + 1e-300", "1 + exp(-900)", "1 + sqrt(2)/10**200"])
def test_close_eigenvalues_are_two(other):
    F = tm.decompose([[1, 0], [1, other]]).exp(t)
    assert [order for *_, order in F.terms(1, 0)] == [0, 0]
    assert F.conditions == ()


def test_a_gap_that_vanishes_on_a_half_line_is_a_condition():
    assert tm.decompose([["sqrt(a**2)", 0], [1, a]]).conditions != ()


def test_an_undecided_gap_is_stated():
    machin = "4*atan(1/5) - atan(1/239)"
    with pytest.warns(RuntimeWarning, match="cannot decide"):
        D = tm.decompose([[machin, 0], [1, "pi/4"]])
    assert len(D.conditions) == 1


def test_an_undefined_function_gives_the_papers_sum():
    f = Function("f")
    F = tm.funm([[a, 0], [c, b]], f)
    assert F[1, 0] == c * f(a) / (a - b) + c * f(b) / (b - a)
    assert tm.funm([[a, 0], [c, a]], f)[1, 0] == c * f(a).diff(a)


@pytest.mark.parametrize("f", ["sin(x)", "sin", sin, Lambda(x, sin(x)), sin(x), lambda y: sin(y)])
def test_the_variable_of_f_is_not_the_symbol_x(f):
    assert tm.funm([[x, 0], [x, x]], f) == Matrix([[sin(x), 0], [x * cos(x), sin(x)]])


@pytest.mark.parametrize("f", [math.sin, numpy.sin, mpmath.sin])
def test_other_libraries_functions_are_recognised(f):
    assert tm.funm([[2]], f) == Matrix([[sin(2)]])


def test_a_branch_in_a_python_function_is_followed():
    assert tm.funm([[0, 0], [1, 2]], lambda y: 1 if y == 0 else sin(y) / y)[0, 0] == 1


def test_the_sign_function_away_from_its_jump():
    assert tm.funm([[-2, 1], [0, -2]], "sign(x)") == -eye(2)
    with pytest.raises(tm.DomainError, match="differentiable"):
        tm.funm([[0, 1], [0, 0]], "abs(x)")


def test_symbols_keep_their_assumptions():
    k, s = symbols("k s", positive=True)
    assert tm.expm([[-k, 0], ["k", "-s"]], s).free_symbols == {k, s}
    assert tm.funm([[k]], "exp(k*x)") == Matrix([[exp(k**2)]])


def test_a_float_is_the_decimal_as_written():
    assert tm.expm([[0.1]], 0.5) == Matrix([[exp(Rational(1, 20))]])


def test_derivatives_are_asked_for_only_where_they_occur():
    assert tm.sqrtm([[0, 0], [0, 0]]).is_zero_matrix
    assert tm.sqrtm([[0, 0, 0], [1, 1, 0], [1, 1, 0]]) == Matrix([[0, 0, 0], [1, 1, 0], [1, 1, 0]])
    assert tm.sqrtm([[0, "log(4) - 2*log(2)"], [0, 0]]).is_zero_matrix


@pytest.mark.parametrize(
    ("B", "f", "message"),
    [
        ([[0, 0], [1, 1]], log, "0 is an eigenvalue"),
        ([["sin(a)**2 + cos(a)**2 - 1"]], log, "0 is an eigenvalue"),
        ([[0, 1], [0, 0]], sympy.sqrt, "derivative of order 1 at the eigenvalue 0"),
        ([[2]], "1/(x - 2)", "undefined at the eigenvalue 2"),
        ([["log(4)"]], "1/(x - 2*log(2))", "undefined at the eigenvalue"),
        ([["pi/2"]], "tan(x)", "undefined at the eigenvalue pi/2"),
        ([[0]], "1/(1 + exp(1/x))", "undefined at the eigenvalue 0"),
        ([[-1]], sympy.gamma, "undefined at the eigenvalue -1"),
        ([[1, 1], [0, 1]], "asin(x)", "derivative of order 1"),
    ],
)
def test_a_function_that_is_undefined_on_the_spectrum(B, f, message):
    with pytest.raises(tm.DomainError, match=message):
        tm.decompose(B).apply(f)


@pytest.mark.parametrize(
    ("B", "message"),
    [
        ([[1, 2, 3], [4, 5, 6]], "not square: it is 2 by 3"),
        ([[1], [2, 3]], "row 1 has 1 entry, row 2 has 2"),
        ([], "empty"),
        ([[]], "empty"),
        (Matrix(0, 0, []), "empty"),
        ([[1, 0], [math.nan, 1]], r"entry \(2, 1\) must be finite"),
        ([[1, math.inf], [0, 1]], r"entry \(1, 2\) must be finite"),
        ([[sympy.zoo]], "must be finite"),
        ([["1/0"]], "division by zero"),
        ([["1/(sin(a)**2 + cos(a)**2 - 1)"]], r"entry \(1, 1\) divides by zero"),
        ([[1 / ((a + 1) ** 2 - a**2 - 2 * a - 1)]], "divides by zero"),
        ([[None]], "not None"),
        ([1, 2], "row 1 must be a list"),
        (7, "expected a matrix"),
    ],
)
def test_bad_matrices(B, message):
    with pytest.raises(tm.InputError, match=message):
        tm.expm(B)


def test_errors_are_also_builtin_errors():
    assert issubclass(tm.InputError, ValueError) and issubclass(tm.DomainError, ValueError)
    with pytest.raises(TypeError):
        tm.funm([[1]], 3)


def test_complex_entries():
    assert tm.expm([[1j]], t) == Matrix([[exp(I * t)]])


def test_generic():
    assert len(tm.generic(4).free_symbols) == 10 and tm.generic(4).is_lower
    with pytest.raises(tm.InputError):
        tm.generic(0)
