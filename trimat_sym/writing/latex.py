"""A document in LaTeX that needs only amsmath: as a fragment, as a whole file, or for Jupyter."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..support.progress import track
from .breaking import lines, shared_lines
from .document import Block, Document, Equations, Grid, Prose, Relation, Relations, Words
from .style import Box, join
from .tex import Tex
from .tex_names import index_box, verbatim

_SIGNS = {"!=": r"\neq", ">=": r"\geq", "<=": r"\leq", "==": "=", "in N": r"= 0, 1, 2, \dots"}
_EQUALS = 13.4
_WIDEST_LEFT = 90
_ROWS_AT_ONCE = 150  # TeX holds a whole align* in its memory
_PMATRIX_COLUMNS = 10


class _Display(NamedTuple):
    environment: str
    rows: list[str]


def as_latex(document: Document) -> str:
    parts = []
    for item in _Page(document).items(document.blocks):
        if isinstance(item, _Display):
            for start in range(0, len(item.rows), _ROWS_AT_ONCE):
                parts.append(
                    _environment(item.environment, item.rows[start : start + _ROWS_AT_ONCE])
                )
        else:
            parts.append("".join(x if isinstance(x, str) else f"${x.code}$" for x in item))
    return "\n".join(parts)


def _environment(name: str, rows: list[str]) -> str:
    body = (
        f"\\begin{{{name}}}\n" + " \\\\\n".join(f"  {row}" for row in rows) + f"\n\\end{{{name}}}"
    )
    return f"\\begingroup\\allowdisplaybreaks\n{body}\n\\endgroup" if len(rows) > 6 else body


def as_standalone(document: Document) -> str:
    preamble = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n\\raggedright"
    return f"{preamble}\n{as_latex(document)}\n\\end{{document}}"


def as_mathjax(document: Document) -> str:
    """One display with the words inside, which is all that some notebook viewers take."""
    rows = []
    for item in _Page(document, width=560).items(document.blocks):
        if isinstance(item, _Display):
            rows.append(r"\quad \begin{aligned} " + r" \\ ".join(item.rows) + r" \end{aligned}")
        elif len(item) == 1 and isinstance(item[0], str):
            rows += [f"\\text{{{line}}}" for line in textwrap.wrap(item[0], 100)]
        else:
            rows.append(" ".join(f"\\text{{{x}}}" if isinstance(x, str) else x.code for x in item))
    return (
        "$$\\begin{aligned}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{aligned}$$"
    )


class _Page:
    def __init__(self, document: Document, width: float = Tex.line_width) -> None:
        self.style, self.width = Tex(document.names, document.size > 9), width

    def items(self, blocks: Iterable[Block]) -> Iterator[_Display | list[str | Box]]:
        for block in blocks:
            if isinstance(block, Equations):
                yield _Display("align*", self._equations(block))
            elif isinstance(block, Grid):
                grid = self._grid(block)
                yield from [_Display("equation*", [grid])] if grid else self.items(block.otherwise)
            elif isinstance(block, Prose):
                yield from self._prose(block)
            elif isinstance(block, Words):
                yield [
                    x if re.fullmatch(r"[-A-Za-z0-9.,;:() ]*", x) else verbatim(x, "mathrm")
                    for x in re.split("( )", block.text)
                ]
            else:
                yield [block.lead]
                yield _Display("align*", self._relations(block))

    def _prose(self, block: Prose) -> Iterator[_Display | list[str | Box]]:
        run: list[str | Box] = []
        for part in block.parts:
            if isinstance(part, str):
                run.append(part)
            elif (box := self.style.render(part, inline=True)).width < self.width / 2:
                if len(run) > 1 and run[-1] == " = " and isinstance(run[-2], Box):
                    run[-2:] = [join([run[-2], box], Box(" = ", _EQUALS))]
                else:
                    run.append(box)
            else:
                yield run
                yield _Display(
                    "align*", [f"&{x.code}" for x in lines(self.style, part, self.width)]
                )
                run = []
        yield run

    def _equations(self, block: Equations) -> list[str]:
        style, rows = self.style, []
        left = max((style.flat(row[0]).width for row in block.rows), default=0)
        aligned = left <= _WIDEST_LEFT
        room = self.width - (left if aligned else 10) - _EQUALS
        for first, *sides in track(block.rows, "writing"):
            lead = style.flat(first).code
            if not aligned:
                rows += [f"&{line.code}" for line in lines(style, first, self.width)]
                lead = ""
            sign = Box(" = ", _EQUALS)
            cut = shared_lines(style, sides, sign, room) if block.shared or len(sides) > 1 else []
            if not block.shared and len(cut) != 1:
                cut = [lines(style, side, room) for side in sides]
            for parts in cut:
                rows.append(
                    f"{lead} &{'' if aligned else style.indent.code}= {parts[0].code}".lstrip()
                )
                rows += [f"&\\quad {line.code}" for line in parts[1:]]
                lead = ""
        return rows

    def _grid(self, grid: Grid) -> str | None:
        cells = [[self.style.flat(cell) for cell in row] for row in grid.cells]
        tall, size = any(cell.tall for row in cells for cell in row), len(cells)
        opening, closing = r"\begin{pmatrix}", r"\end{pmatrix}"
        if grid.labels:
            names = [index_box(name) for name in grid.labels]
            cells = [
                [Box("", 0), *names],
                *([x, *row] for x, row in zip(names, cells, strict=True)),
            ]
            opening, closing = f"\\begin{{array}}{{l|{'c' * size}}}", r"\end{array}"
        elif size > _PMATRIX_COLUMNS:
            opening, closing = f"\\left(\\begin{{array}}{{{'c' * size}}}", r"\end{array}\right)"
        title = self.style.flat(grid.title)
        width = sum(max(cell.width for cell in column) + 10 for column in zip(*cells, strict=True))
        if title.width + _EQUALS + width + 22 > self.width:
            return None
        rows = [
            " & ".join(f"\\displaystyle {x.code}" if x.tall else x.code for x in row)
            for row in cells
        ]
        if grid.labels:
            rows[1] = f"\\hline {rows[1]}"
        body = (" \\\\[2.5ex]\n    " if tall else " \\\\\n    ").join(rows)
        return f"{title.code} =\n  {opening}\n    {body}\n  {closing}"

    def _relations(self, block: Relations) -> list[str]:
        rows: list[Box] = []
        gap = Box(r",\quad ", 14.5)
        for item in block.items:
            first, *rest = self._relation(item)
            if rows and not rest and rows[-1].width + gap.width + first.width + 3 <= self.width:
                rows[-1] = join([rows[-1], first], gap)
            else:
                rows[-1:] = [join([row, Box(",", 3)]) for row in rows[-1:]]
                rows += [first, *rest]
        rows[-1] = join([rows[-1], Box(".", 3)])
        return [f"&{row.code}" for row in rows]

    def _relation(self, item: Relation) -> list[Box]:
        room = self.width - 30
        result = lines(self.style, item.left, room - 40)
        sign = _SIGNS.get(item.sign, item.sign)
        sign_box = (
            Box(f" {sign} ", _EQUALS + 40 * bool(re.search("[0-9]", sign))) if sign else Box("", 0)
        )
        right = [Box("", 0)] if item.right is None else lines(self.style, item.right, room)
        if result[-1].width + sign_box.width + right[0].width <= room + _EQUALS:
            return [*result[:-1], join([result[-1], sign_box, right[0]]), *right[1:]]
        return [*result, join([self.style.indent, sign_box, right[0]]), *right[1:]]
