import pytest
import sympy
from support import expression

from trimat_sym.fields.zero import is_zero


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("sinh(2*a) - 2*sinh(a)*cosh(a)", True),
        ("tan(a)*cos(a) - sin(a)", True),
        ("log(12/5) - 2*log(2) - log(3) + log(5)", True),
        ("4**a - 2**(2*a)", True),
        ("2**(1/3)*2**(1/6) - sqrt(2) + sqrt(4*a + 4) - 2*sqrt(a + 1)", True),
        ("exp(2*pi*I/5)**2 + exp(2*pi*I/5) + 1 + exp(-2*pi*I/5) + exp(-4*pi*I/5)", True),
        ("f((a + 1)**2) - f(a**2 + 2*a + 1)", True),
        ("sqrt(a**2) - a", False),
        ("log(a*b) - log(a) - log(b)", False),
        ("exp(pi*sqrt(163)) - 262537412640768744", False),
        ("sin(a)**2 + cos(a)**2 - 1 + 1e-2000", False),
        ("f(a) - g(a)", False),
        ("4*atan(1/5) - atan(1/239) - pi/4", None),
    ],
)
def test_verdicts(text, verdict):
    assert is_zero(expression(text)) is verdict


def test_witnesses_respect_assumptions():
    p, q = sympy.symbols("p q", positive=True)
    assert is_zero(sympy.log(p * q) - sympy.log(p) - sympy.log(q)) is True
