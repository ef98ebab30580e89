"""One example of each rewriting. The values are checked in test_read_back.py."""

import re

from printed_pages import read_page
from support import assert_exponential, expression, matrix

import trimat_sym as tm


def printed(model, **options):
    """The text of exp(tB), once it is seen to be right."""
    B = matrix(row.split() for row in model.split(";"))
    text = tm.decompose(B, **options).exp("t").write("text")
    if not options:
        assert_exponential(read_page(text).matrix(B.rows), B)
    return text


def test_arithmetic_is_finished():
    assert "sqrt(g^2 - w^2)" in printed("0 1; -w^2 -2*g")
    assert not re.search(r"I\)\*\(\d|I\*I|\^\(-1\)", printed("1+I 2; 1 1-2*I"))
    assert not re.search(r"sqrt\(3\)\*sqrt\(3\)|sqrt\(12\)", printed("0 3; 1 0"))


def test_the_logarithm_of_a_rotation_has_no_sum_of_squares():
    F = tm.decompose("[cos(u) -sin(u); sin(u) cos(u)]").log()
    assert "^2" not in F.write("text") and "**2" not in str(F.matrix())


def test_a_common_scale_cancels_with_its_condition():
    page = read_page(printed("-k 2*k; k -3*k"))
    assert not page.conditions
    assert all(expression("k") not in x.free_symbols for x in page.entries.values())


def test_an_imaginary_gap_gives_cos_and_sin():
    text = printed("0 -I*g; -I*g 0")
    assert "= cos(g*t)\n" in text and text.endswith("= -I*sin(g*t)")


def test_a_real_gap_gives_cosh_and_sinh():
    text = printed("0 g; g 0")
    assert "= cosh(g*t)\n" in text and text.endswith("= sinh(g*t)")


def test_decay_rates_are_positive():
    text = printed("-a-k b; a -b")
    assert set(re.findall(r"exp\((.*?)\)", text)) == {"t*B", "-alpha*t", "-beta*t"}


def test_a_polynomial_is_written_as_its_gaps():
    assert "/((alpha - c)*(beta - c))" in printed("-c 0 0; c -a-k b; 0 a -b")


def test_quotients_are_kept_and_the_discriminant_stays_nested():
    text = printed("-Q/V-k Q/W; Q/V -Q/W")
    assert "s = Q/V + Q/W + k" in text and "sqrt(s^2 - 4*Q*k/W)" in text


def test_a_frequency_is_spelled_out_once():
    text = printed("0 p 0; -p 0 q; 0 -q 0")
    assert text.count("sqrt") == 1 and "omega = sqrt(p^2 + q^2)" in text


def test_batemans_formula_has_no_names():
    text = printed("-a 0 0; a -b 0; 0 b -c")
    assert "where" not in text and "exp(-a*t)/((b - a)*(c - a))" in text


def test_equal_entries_are_stated_once():
    text = printed("-a b b; b -a b; b b -a")
    assert "P[1,1] = P[2,2] = P[3,3] = " in text and text.count("exp((2*b - a)*t)") == 2


def test_exponentials_are_factored():
    page = read_page(printed("-3*m 0 0 0; 3*m -2*m 0 0; 0 2*m -m 0; 0 0 m 0"))
    assert page.matrix(4)[3, 0] == expression("(1 - exp(-m*t))^3")


def test_terms_are_collected_over_their_denominator():
    assert "(1 - cos(w*t))/w^2" in printed("0 1 0; 0 0 1; 0 -w^2 0")


def test_an_inequality_chooses_the_form_and_removes_the_condition():
    assert "provided" in printed("0 1; -k -c")
    text = printed("0 1; -k -c", assume="c^2<4*k")
    assert "cos(" in text and "sqrt(4*k - c^2)" in text and "provided" not in text


def test_an_equality_shortens_the_entries():
    text = printed("-q q; p -p", assume="p+q=1")
    assert "p + q*exp(-t)" in text and "provided" not in text
