"""Normal modes and powers of rotations, against mpmath."""

import mpmath
import pytest
import sympy

import trimat_sym as tm


def at(F, **values):
    names, matrix = F.cse()
    for name, value in reversed(names):
        matrix = matrix.xreplace({name: value})
    point = {x: sympy.Rational(values[x.name]) for x in matrix.free_symbols}
    return mpmath.matrix(matrix.subs(point).evalf(30).tolist())


@pytest.mark.parametrize("a, b, c", [(3, 1, 2), (1, 4, 2), (-1, 1, -3)])
@pytest.mark.parametrize("sign, wave", [(-1, "cos(omega_1*t)"), (1, "cosh(kappa_1*t)")])
def test_two_oscillators_have_two_frequencies(a, b, c, sign, wave):
    F = tm.decompose(f"[0 1 0 0; {sign}*a 0 b 0; 0 0 0 1; b 0 {sign}*c 0]").exp("t")
    B = mpmath.matrix([[0, 1, 0, 0], [sign * a, 0, b, 0], [0, 0, 0, 1], [b, 0, sign * c, 0]])
    assert wave in F.write(entry=(2, 0)) and "roots" not in F.write()
    assert mpmath.mnorm(at(F, a=a, b=b, c=c, t=1) - mpmath.expm(B), 1) < 1e-12


@pytest.mark.parametrize("assume", ["n integer", "n integer, a real"])
def test_integer_power_of_a_rotation(assume):
    F = tm.decompose("[cos(a) -sin(a); sin(a) cos(a)]", assume).power("n")
    assert "-sin(a*n)" in F.write() and "n is an integer" in F.write()
    assert mpmath.almosteq(at(F, a=5, n=3)[1, 0], mpmath.sin(15), 1e-14)


def test_root_of_a_rotation_stays_on_the_principal_branch():
    F = tm.decompose("[cos(a) -sin(a); sin(a) cos(a)]", "a real").power("n")
    assert mpmath.almosteq(at(F, a=5, n="1/2")[1, 0], mpmath.sin(2.5 - mpmath.pi), 1e-14)


def test_terms_that_cancel_leave_0():
    assert "F[1,1] = F[2,2] = 0\n" in tm.decompose("[0 a; b 0]").apply("sin(x)").write()


def test_signs_that_were_assumed_are_printed():
    assert "assuming that a < 0, b < 0" in tm.decompose("[a -b; b a]", "a<0, b<0").log().write()
