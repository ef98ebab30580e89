"""Small changes to nodes, and questions about their shape, that no markup is needed for."""

from __future__ import annotations

from typing import Any

from flint import fmpz

from .nodes import ONE, Call, Node, Number, Power, Product, Signed, Sum


def is_low_sum(node: Node) -> bool:
    """A short sum without fractions, which looks well in a numerator."""
    return isinstance(node, Sum) and len(node.terms) <= 3 and not has_fraction(node)


def has_fraction(node: Sum) -> bool:
    return any(isinstance(term, Product) and term.lower for _, term in node.terms)


def integer(value: int) -> Number:
    if abs(value) == 1:
        return ONE
    return Number(str(fmpz(abs(value))))  # Python's own str refuses more than 4,300 digits


def raised(node: Node, exponent: int) -> Node:
    return node if exponent == 1 else Power(node, integer(exponent))


def positive_first(terms: list[Signed]) -> Sum:
    first = next((i for i, term in enumerate(terms) if not term.negative), 0)
    return Sum((terms[first], *terms[:first], *terms[first + 1 :]))


def negated(node: Any) -> Sum:
    return positive_first([Signed(not negative, term) for negative, term in node.terms])


def coefficient_first(node: Product) -> Product:
    """Over a plain number, functions follow the fraction: (1/4) e^t, as in (3/4) e^t."""
    if not all(isinstance(x, Number) for x in node.lower):
        return node
    cut = next((i for i, x in enumerate(node.upper) if _holds_function(x)), len(node.upper))
    return Product(node.upper[:cut], node.lower, node.upper[cut:] + node.after)


def _holds_function(node: Node) -> bool:
    if isinstance(node, Sum):
        return any(_holds_function(term) for _, term in node.terms)
    if isinstance(node, Product):
        return any(map(_holds_function, node.upper + node.after))
    if isinstance(node, Power):
        return _holds_function(node.base) or not _is_number(node.exponent)
    return isinstance(node, Call) and node.builtin != "sqrt"


def _is_number(node: Node) -> bool:
    if isinstance(node, Sum):
        return all(_is_number(term) for _, term in node.terms)
    if isinstance(node, Product):
        return all(map(_is_number, node.upper + node.lower + node.after))
    return isinstance(node, Number)
