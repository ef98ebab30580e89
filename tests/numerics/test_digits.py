import math
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import RATIONALS, a, b, numeric, t, triangular, with_blocks
from sympy import Rational, log, sqrt

import trimat_sym as tm

CHAIN = tm.decompose([[-a, 0], [a, -b]]).exp(t)


def assert_digits(got, wanted, digits):
    for x, y in zip(numeric(got, digits + 10), wanted, strict=True):
        assert abs(x - y) <= mpmath.mpf(10) ** (1 - digits) * abs(y) + mpmath.mpf(10) ** -150


@given(triangular(RATIONALS) | with_blocks(RATIONALS), st.integers(1, 60))
def test_each_digit_agrees_with_the_series(B, digits):
    with mpmath.workdps(200):
        assert_digits(tm.decompose(B).exp().evalf(digits), mpmath.expm(numeric(B, 200)), digits)


def test_a_tiny_entry_beside_a_large_one():
    P = tm.decompose([[0, 0], [1, -691]]).exp().evalf(20)
    with mpmath.workdps(40):
        assert str(P[1, 1]) == mpmath.nstr(mpmath.exp(-691), 20, strip_zeros=False)
    assert P[0, 0] - 1 == 0 and P[0, 1] == 0


def test_a_gap_of_1e_minus_100():
    got = CHAIN.evalf(120, {a: 1, b: 1 + Rational(1, 10**100), t: 1}, entry=(1, 0))
    with mpmath.workdps(300):
        gap = mpmath.mpf(10) ** -100
        assert str(got) == mpmath.nstr(-mpmath.expm1(-gap) / gap / mpmath.e, 120, strip_zeros=False)


def test_a_hidden_zero_is_zero():
    assert tm.decompose([[1, 0, 0], [1, 2, 0], [1, 1, 4]]).apply("log(x)").evalf()[0, 0] == 0
    F = tm.decompose([[2, 0], [1, 4]]).apply("log(x)/x")
    assert F.evalf(30)[1, 0] == 0
    assert tm.decompose([[log(4) - 2 * log(2) + sqrt(2)]]).apply("x^2 - 2").evalf()[0] == 0


def test_the_precision_limit_is_reported(monkeypatch):
    monkeypatch.setenv("TRIMAT_MAX_PRECISION", "300")
    with pytest.raises(tm.UndecidedError, match=r"entry \(2, 1\) is not certain.*MAX_PRECISION"):
        CHAIN.evalf(15, {a: 1, b: "1 + 1e-100", t: 1})


def test_a_callable_is_evaluated_through_mpmath():
    F = tm.decompose([[1, 0], [1, 1]]).apply(lambda x: mpmath.besselj(0, x))
    with mpmath.workdps(60):
        assert str(F.evalf(30)[1, 0]) == mpmath.nstr(-mpmath.besselj(1, 1), 30, strip_zeros=False)
    with pytest.raises(tm.UndecidedError, match="returns a double"):
        tm.decompose([[1, 0], [1, 2]]).apply(lambda x: math.exp(x)).evalf()


def test_precision_is_left_alone_by_errors_and_threads():
    def work(digits):
        with pytest.raises(tm.TrimatError):
            tm.decompose([[1]]).apply(lambda x: mpmath.mpf(x) / 0).evalf(digits)
        return CHAIN.evalf(digits, {a: 1, b: "1 + 1e-50", t: 2})

    before = flint.ctx.prec, mpmath.mp.prec
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, [5, 400] * 10)) == [work(5), work(400)] * 10
    assert (flint.ctx.prec, mpmath.mp.prec) == before
