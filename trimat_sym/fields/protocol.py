"""What the recursions may ask of a field and of its elements.

`E` is the type of the elements: `fmpq` for the rationals, and `Factored` for rational functions.
These classes are only read by the type checker. No field inherits from them.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Protocol, TypeVar

from sympy import Expr

E = TypeVar("E", bound="FieldElement")


class FieldElement(Protocol):
    """There is no `+`: a field adds all terms at once, so that a sum is factored only once.

    An element that is false is zero. One that is true may still be zero: see `Field.is_zero`.
    (`__bool__` is not listed, because python-flint's stubs leave it out.)
    """

    def __neg__(self: E) -> E: ...

    def __mul__(self: E, other: E, /) -> E: ...

    def __truediv__(self: E, other: E, /) -> E: ...


class Ring(Protocol[E]):
    """Enough for series at an eigenvalue, which may be a root that lies outside the field."""

    @property
    def zero(self) -> E: ...

    @property
    def one(self) -> E: ...

    def number(self, value: int, /) -> E: ...

    def sum(self, terms: Sequence[E], /) -> E: ...


class Field(Ring[E], Protocol[E]):
    """The arithmetic of the recursions."""

    def sum(self, terms: Iterable[E], /) -> E:
        """The sum in a short form, which need not be the normal form."""

    def expanded(self, terms: Iterable[E], /) -> E:
        """The sum in normal form. Use it for whatever will be a divisor."""

    def difference(self, x: E, y: E, /) -> E:
        """x − y in normal form."""

    def is_zero(self, x: E, /) -> bool | None:
        """Whether x is zero, even in disguise, as sin²a + cos²a − 1 is. None if undecided."""


class ExactField(Field[E], Protocol[E]):
    """A field with its way from SymPy and back."""

    @property
    def free(self) -> bool:
        """Are its generators plain symbols, so that no relation can hold between them?"""

    def convert(self, expr: Expr, /) -> E: ...

    def to_sympy(self, x: E, direction: dict[int, int] | None = None, /) -> Expr: ...

    def fingerprint(self, x: E, /) -> Hashable:
        """In a free field, equal elements have equal fingerprints."""
