"""Break a formula into lines: between terms where possible, and inside a term where not."""

from __future__ import annotations

from typing import NamedTuple

from .nodes import (
    ONE,
    Call,
    Node,
    Number,
    OverRoots,
    Power,
    Product,
    Signed,
    Sum,
)
from .style import EMPTY, Box, Joint, Style, join

_DEEPEST_INDENT = 3
_NO_JOINT = Joint(EMPTY, EMPTY)


class Piece(NamedTuple):
    joint: Joint
    box: Box
    depth: int
    fresh: bool = False  # it starts a term that is broken itself, so it starts a line


def lines(style: Style, node: Node, width: float) -> list[Box]:
    """The lines of a formula, none wider than `width` unless a single name is."""
    if style.flat(node).width <= width:
        return [style.flat(node)]
    result: list[list[Box]] = []
    used = 0.0
    for joint, box, depth, fresh in _Breaker(style, width).pieces(node, 0, 0):
        if result and not fresh and used + joint.inline.width + box.width <= width:
            result[-1] += [joint.inline, box]
            used += joint.inline.width + box.width
        else:
            indent = [style.indent] * min(depth, _DEEPEST_INDENT) if result else []
            result.append([*indent, joint.leading, box])
            used = sum(part.width for part in result[-1])
    return [join(line) for line in result]


class _Breaker:
    """`margin` is the width of the brackets and signs that will be attached to a piece."""

    def __init__(self, style: Style, width: float) -> None:
        self._style = style
        self._width = width - max(style.plus.leading.width, style.times.leading.width)

    def _room(self, depth: int, margin: float) -> float:
        return self._width - margin - min(depth, _DEEPEST_INDENT) * self._style.indent.width

    def pieces(self, node: Node, depth: int, margin: float) -> list[Piece]:
        style = self._style
        if style.flat(node).width > self._room(depth, margin):
            if isinstance(node, Sum):
                return self._sum(node, depth, margin)
            if isinstance(node, Product):
                return self._product(node, depth, margin)
            if isinstance(node, Power):
                opening, closing = style.brackets(depth)
                closing = join([closing, style.raised(node.exponent)])
                return self._enclosed([node.base], (opening, closing), depth, margin)
            if isinstance(node, Call):
                if node.name == "sqrt":
                    return self.pieces(
                        Power(node.args[0], Product((ONE,), (Number("2"),))), depth, margin
                    )
                return self._enclosed(node.args, style.call_brackets(node, depth), depth, margin)
            if isinstance(node, OverRoots):
                brackets = style.over_roots(node.variable, node.values, depth)
                return self._enclosed([node.body], brackets, depth, margin)
            if isinstance(node, Number) and len(node.digits) > 30 and node.digits.isdecimal():
                parts = self._in_parts(node, self._room(depth + 1, margin))
                return self._enclosed([parts], style.brackets(depth), depth, margin)
        return [Piece(_NO_JOINT, style.flat(node), depth)]

    def _in_parts(self, number: Number, room: float) -> Node:
        """An integer that is longer than the line, as a sum of multiples of powers of ten."""
        size, digits = (
            min(50, max(10, 10 * int(room / self._style.digit_width / 10 - 1.6))),
            number.digits,
        )
        terms = []
        for shift in reversed(range(0, len(digits), size)):
            if part := digits[max(0, len(digits) - shift - size) : len(digits) - shift].lstrip("0"):
                scale = Power(Number("10"), Number(str(shift)))
                terms.append(
                    Signed(False, Product((Number(part), scale)) if shift else Number(part))
                )
        return Sum(tuple(terms))

    def _sum(self, node: Sum, depth: int, margin: float) -> list[Piece]:
        style, pieces, broken = self._style, [], False
        for i, (negative, term) in enumerate(node.terms):
            edge = margin if i in (0, len(node.terms) - 1) else 0
            parts = (
                self._factor(term, depth, edge)
                if isinstance(term, Sum)
                else self.pieces(term, depth, edge)
            )
            first = parts[0]
            if i:
                joint = style.minus if negative else style.plus
                parts[0] = first._replace(joint=joint, depth=depth, fresh=broken or len(parts) > 1)
            elif negative:
                parts[0] = first._replace(box=join([style.negative, first.box]))
            pieces += parts
            broken = len(parts) > 1
        return pieces

    def _product(self, node: Product, depth: int, margin: float) -> list[Piece]:
        style, room = self._style, self._room(depth + 1, margin)
        head = Product(node.upper, node.lower)
        groups: list[list[Piece]] = []
        if node.lower and style.flat(head).width <= room:
            groups.append([Piece(style.times, style.flat(head), depth + 1)])
        else:
            groups += [self._factor(x, depth, margin) for x in node.upper]
            for chunk in self._chunks(node.lower, room):
                box = style.flat(Product((), chunk))
                if box.width > room:
                    base, e = (
                        (chunk[0].base, chunk[0].exponent)
                        if isinstance(chunk[0], Power)
                        else (chunk[0], ONE)
                    )
                    groups.append(self.pieces(Power(base, Sum((Signed(True, e),))), depth, margin))
                else:
                    groups.append(
                        [Piece(*(style.divisor(box) if groups else (style.times, box)), depth + 1)]
                    )
        groups += [self._factor(x, depth, margin) for x in node.after]
        for group in groups:
            if group[0].joint is _NO_JOINT:
                group[0] = group[0]._replace(joint=style.times, depth=depth + 1)
        groups[0][0] = groups[0][0]._replace(joint=_NO_JOINT)
        return [piece for group in groups for piece in group]

    def _chunks(self, factors: tuple[Node, ...], room: float) -> list[tuple[Node, ...]]:
        chunks: list[tuple[Node, ...]] = []
        for factor in factors:
            if chunks and self._style.flat(Product((), (*chunks[-1], factor))).width <= room:
                chunks[-1] += (factor,)
            else:
                chunks.append((factor,))
        return chunks

    def _factor(self, node: Node, depth: int, margin: float) -> list[Piece]:
        box = self._style.factor(node)
        if box.width <= self._room(depth + 1, margin):
            return [Piece(_NO_JOINT, box, depth)]
        if isinstance(node, Sum | OverRoots):
            return self._enclosed([node], self._style.brackets(depth), depth, margin)
        return self.pieces(node, depth, margin + self._style.indent.width)

    def _enclosed(
        self,
        nodes: tuple[Node, ...] | list[Node],
        brackets: tuple[Box, Box],
        depth: int,
        margin: float,
    ) -> list[Piece]:
        opening, closing = brackets
        pieces: list[Piece] = []
        for node in nodes:
            parts = self.pieces(node, depth + 1, margin + opening.width + closing.width)
            pieces += [
                parts[0]._replace(joint=self._style.comma if pieces else _NO_JOINT),
                *parts[1:],
            ]
        pieces[0] = pieces[0]._replace(box=join([opening, pieces[0].box]))
        pieces[-1] = pieces[-1]._replace(box=join([pieces[-1].box, closing]))
        return pieces
