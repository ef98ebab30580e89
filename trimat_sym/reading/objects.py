"""Python objects as exact entries and matrices. Other libraries are recognised, never imported."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import mpmath
import sympy
from sympy import Basic, Expr, S

from .. import guards, limits
from ..errors import InputError, InputTypeError
from ..source import Source
from .expressions import parse
from .labels import column_order
from .shapes import check_square
from .tokens import Text
from .vocabulary import Vocabulary, decimal


def read_value(value: Any, vocabulary: Vocabulary, what: str) -> Expr:
    """One number, expression or string. A float means the shortest decimal that gives it."""
    if isinstance(value, str):
        return parse(Text(value, what), vocabulary)
    if isinstance(value, Basic):
        return _from_sympy(value, what)
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, mpmath.mpf):
        return _from_mpf(value._mpf_, mpmath.mp.prec, what)
    if isinstance(value, numbers.Real | Decimal):
        return _from_decimal(str(value), what)
    if isinstance(value, numbers.Complex):
        real, imaginary = (read_value(part, vocabulary, what) for part in (value.real, value.imag))
        return real + sympy.I * imaginary
    if type(value).__module__ == "numpy" and value.shape == ():
        return read_value(value.item(), vocabulary, what)
    raise InputTypeError(f"{what} must be a number, an expression or text, not {_describe(value)}")


def _describe(value: Any) -> str:
    return "None" if value is None else f"a {type(value).__name__}"


def _from_decimal(text: str, what: str) -> Expr:
    if not text.lstrip("+-")[:1].isdecimal():
        raise InputError(f"{what} must be finite, and it is {text}")
    return -decimal(text[1:]) if text[0] == "-" else decimal(text.lstrip("+"))


def _from_mpf(value: Any, bits: int, what: str) -> Expr:
    libmp = mpmath.libmp
    if value[3] <= 53 and abs(value[2]) < 900:  # it may have come from a double
        as_double = repr(libmp.to_float(value))
        if bits <= 53 or value[3] > 40:
            return _from_decimal(as_double, what)
    bits = max(bits, value[3])
    short = libmp.to_str(value, libmp.prec_to_dps(bits))
    if libmp.from_str(short, bits, "n") != value:
        short = libmp.to_str(value, libmp.repr_dps(bits))
    return _from_decimal(short, what)


def _from_sympy(expr: Basic, what: str) -> Expr:
    if expr.is_Rational:
        return expr
    if not isinstance(expr, Expr) or expr.is_Matrix or not expr.is_commutative:
        raise InputTypeError(f"{what} must be a scalar expression, not {expr}")
    changes = {}
    for atom in expr.atoms():
        if atom.is_Float:
            changes[atom] = _from_mpf(atom._mpf_, atom._prec, what)
        elif atom.is_Symbol and atom.assumptions0.get("zero"):
            changes[atom] = S.Zero
    result = guards.substitute(expr, changes) if changes else expr
    if not guards.is_finite(result):
        raise InputError(f"{what} must be finite, and it is {expr}")
    return result


def read_object(matrix: Any, vocabulary: Vocabulary) -> Source:
    """A SymPy, NumPy, SciPy, mpmath or pandas matrix, or nested lists."""
    labels = None
    cells: Iterable[tuple[tuple[int, int], Any]]
    if isinstance(matrix, sympy.MatrixExpr) and not isinstance(matrix, sympy.MatrixBase):
        matrix = matrix.as_explicit()
    if isinstance(matrix, sympy.MatrixBase):
        size, cells = _size(matrix.shape), matrix.todok().items()
    elif hasattr(matrix, "tocoo"):
        size, sparse = _size(matrix.shape), matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        cells = zip(
            zip(sparse.row.tolist(), sparse.col.tolist(), strict=True), sparse.data, strict=True
        )
    else:
        if hasattr(matrix, "columns") and hasattr(matrix, "iloc"):
            matrix, labels = _from_frame(matrix)
        rows = _rows(matrix)
        size = check_square([len(row) for row in rows])
        cells = (((n, m), cell) for n, row in enumerate(rows) for m, cell in enumerate(row))
    return Source(size, _entries(list(cells), vocabulary), labels)


def _size(shape: Sequence[int]) -> int:
    if len(shape) != 2:
        raise InputError(f"a matrix has two dimensions, and this array has {len(shape)}")
    limits.DIMENSION.check(shape[0], "the matrix")
    return check_square([shape[1]] * shape[0])


def _rows(matrix: Any) -> list[Any]:
    if isinstance(matrix, mpmath.matrix):
        return matrix.tolist()
    if hasattr(matrix, "__array__") and hasattr(matrix, "shape"):
        _size(matrix.shape)
        if hasattr(matrix, "mask") and matrix.mask.any():
            raise InputError("the array has masked entries")
        return list(matrix.__array__())  # tolist would widen a float32 and change its digits
    if not _is_list(matrix):
        raise InputTypeError(f"expected a matrix, and got {_describe(matrix)}")
    for n, row in enumerate(matrix):
        if not (_is_list(row) or len(getattr(row, "shape", ())) == 1):
            raise InputTypeError(f"row {n + 1} must be a list of entries, not {_describe(row)}")
    return list(matrix)


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | sympy.Tuple) and not isinstance(value, str | bytes)


def _from_frame(frame: Any) -> tuple[list[Any], tuple[str, ...] | None]:
    _size(frame.shape)
    axes = [list(map(str, axis)) for axis in (frame.index, frame.columns)]
    index, columns = axes
    default = [str(n) for n in range(len(index))]
    numbered = default in axes and set(index) != set(columns)
    order = list(range(len(index))) if numbered else column_order(columns, index)
    by_row = sorted(range(len(order)), key=order.__getitem__)
    rows = list(zip(*(frame.iloc[:, m].to_numpy() for m in by_row), strict=True))
    named = [names for names in axes if names != default]
    return rows, tuple(named[0]) if named else None


def _entries(cells: list[tuple[tuple[int, int], Any]], vocabulary: Vocabulary) -> dict[Any, Expr]:
    if any(
        isinstance(cell, str) for _, cell in cells
    ):  # a name in a string is the symbol beside it
        vocabulary.learn(cell for _, cell in cells)
    entries = {}
    known: dict[Any, Expr] = {}
    for (n, m), cell in cells:
        if isinstance(cell, str | Basic) and cell in known:
            value = known[cell]
        else:
            value = read_value(cell, vocabulary, f"entry ({n + 1}, {m + 1})")
            if isinstance(cell, str | Basic):
                known[cell] = value
        if value is not S.Zero:
            entries[n, m] = value
    return entries


def read_values(values: Any, symbols: Iterable[Expr]) -> dict[Expr, Expr]:
    """A substitution, whose keys are symbols or their names."""
    symbols = set(symbols)
    try:
        pairs = list(values.items() if isinstance(values, Mapping) else dict(values).items())
    except (TypeError, ValueError):
        raise InputTypeError("a substitution is a dictionary from symbols to values") from None
    vocabulary = Vocabulary.of(symbols)
    result = {}
    for key, value in pairs:
        if not isinstance(key, str | sympy.Symbol):
            raise InputTypeError(f"only a symbol can be given a value, and {key} is none")
        name = key if isinstance(key, str) else key.name
        targets = [key] if key in symbols else [s for s in symbols if s.name == name]
        for target in targets:
            result[target] = read_value(value, vocabulary, f"the value of {name}")
    return result


def read_symbols(args: Any, symbols: Iterable[Expr]) -> list[Expr]:
    """The arguments of a function: symbols or their names, of which some may be unused."""
    symbols = set(symbols)
    vocabulary, found = Vocabulary.of(symbols), []
    for arg in args if isinstance(args, Iterable) and not isinstance(args, str) else [args]:
        if not isinstance(arg, str | sympy.Symbol):
            raise InputTypeError(f"an argument must be a symbol or its name, and {arg} is neither")
        found.append(arg if arg in symbols else vocabulary.symbol(getattr(arg, "name", arg)))
        if found[-1] in found[:-1]:
            raise InputError(f"the argument {arg} is given twice")
    return found
