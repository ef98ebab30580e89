"""Between a formula and the page: general rewritings, of which the shortest result is kept.

Every rewriting is an identity wherever the formula is finite and its matrix is defined. None
brings in a divisor that was not there, so none adds a condition.
"""
