"""Exact arithmetic, and the decision whether an expression is zero."""
