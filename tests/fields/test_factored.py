import operator

import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import IRRATIONAL, SYMBOLIC, a, assert_same, b, rebuilt
from sympy import S, symbols

from trimat_sym.fields.exact import field_for, tidy


def expressions(leaves):
    operations = st.sampled_from(
        [operator.add, operator.sub, operator.mul, lambda x, y: x / (y + 7)]
    )
    return st.recursive(
        leaves.map(S),
        lambda inner: st.builds(lambda f, x, y: f(x, y), operations, inner, inner),
        max_leaves=8,
    )


@given(expressions(SYMBOLIC))
def test_rational_functions_agree_with_cancel(expr):
    result = tidy(expr)
    assert sympy.cancel(result - expr) == 0
    assert result == rebuilt(result)
    assert (result == 0) == (sympy.cancel(expr) == 0)


@given(expressions(IRRATIONAL), st.booleans())
def test_other_generators_keep_the_value(expr, thorough):
    assert_same(tidy(expr, thorough), expr)


def test_fractions_come_out_factored():
    assert tidy(1 / (a - b) - 1 / (a + b)) == 2 * b / ((a - b) * (a + b))


def test_coefficients_past_a_machine_word_are_factored():
    product = (2**80 * a + b) * (2**81 * a + b + 1)
    assert tidy(product.expand()) == product


def test_a_nested_sum_that_is_zero_is_found():
    x = symbols("x:9")
    terms = [1 / sympy.prod(i - j for j in x if j != i) for i in x]
    field = field_for(terms)
    elements = [field.convert(term) for term in terms]
    assert not field.sum(elements)
    assert not field.expanded([field.sum(elements[1:]), elements[0]])
