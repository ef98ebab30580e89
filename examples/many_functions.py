"""Decompose once; then each further function costs no recursion."""

from sympy import Function, Matrix, symbols

import trimat_sym as tm

a, b, t, n = symbols("a b t n", positive=True)
B = Matrix([[-a, 0], [a, -b]])
D = tm.decompose(B)

for name, F in [("exp(t*B)", D.exp(t)), ("B^n", D.power(n)), ("f(B)", D.apply(Function("f")))]:
    print(f"{name}[1, 0] = {F[1, 0]}")
print(
    "log(P) = t*B:",
    (tm.logm(D.exp(t).matrix()) - t * B).applyfunc(lambda x: x.simplify()).is_zero_matrix,
)
