"""The closed form of a function of a matrix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Basic, Expr, ImmutableMatrix, S

from .codegen.c import c_code
from .codegen.python import python_code
from .formula.formula import Formula, Place
from .handles import Handle, index, place, selection
from .numerics.digits import certain
from .numerics.doubles import numpy_function
from .reading.objects import read_symbols, read_values
from .spectrum.source import Source
from .storage import Stored, formula_state, restore_formula
from .support.errors import InputError
from .symbolic.balls import LOCK
from .symbolic.constructors import allocating, sparse_matrix
from .symbolic.stand_ins import shown
from .writing.latex import as_latex, as_mathjax
from .writing.pages import Layout, formula_document
from .writing.previews import formula_preview
from .writing.text import as_text


class ClosedForm(Handle):
    """f(B), with entries that are computed on demand. A `Decomposition` makes it.

    >>> import trimat_sym as tm
    >>> F = tm.decompose("[-a 0; a -b]").exp("t")
    >>> F[1, 0]
    a*(-exp(-b*t) + exp(-a*t))/(-a + b)
    >>> F.conditions
    (Ne(a, b),)
    """

    __slots__ = ("_formula",)
    _formula: Formula

    def __init__(self, formula: Formula) -> None:
        object.__setattr__(self, "_formula", formula)

    def __getstate__(self) -> Stored:
        return formula_state(self._formula)

    def __setstate__(self, state: Stored) -> None:
        object.__setattr__(self, "_formula", restore_formula(state))

    def __getitem__(self, key: Any) -> Any:
        """The entry F[n, m], counted from 0; or a matrix, for slices such as F[:, m]."""
        return self._shown(self._select(key, self._formula.entries))

    def _shown(self, value: Any) -> Any:
        with LOCK:
            return shown(value, self._formula.symbols)

    def _source(self) -> Source:
        formula, source = self._formula, self._formula.spectrum.source
        cells = {place: x for place, x in formula.cells(formula.places()).items() if x != 0}
        return Source(source.size, cells, source.labels)

    def _select(self, key: Any, compute: Callable[[Sequence[Place]], list[Expr]]) -> Any:
        rows, columns, single = selection(key, self._formula.spectrum.size)
        reaches = self._formula.spectrum.reaches
        cells = [(i, j) for i, n in enumerate(rows) for j, m in enumerate(columns) if reaches(n, m)]
        values = compute([(rows[i], columns[j]) for i, j in cells])
        if single:
            return values[0] if values else S.Zero
        return sparse_matrix((len(rows), len(columns)), dict(zip(cells, values, strict=True)))

    def matrix(self) -> ImmutableMatrix:
        """All entries.

        >>> import trimat_sym as tm
        >>> tm.decompose([[1, 0], [1, 2]]).power("n").matrix()
        Matrix([
        [       1,    0],
        [2**n - 1, 2**n]])
        """
        return self._shown(self._formula.matrix())

    def terms(self, n: int, m: int) -> tuple[tuple[Expr, Expr, int], ...]:
        """Triples (c, λ, j), such that entry (n, m) is the sum of c · f⁽ʲ⁾(λ).

        >>> import trimat_sym as tm
        >>> tm.decompose("[a 0; c a]").apply("sin(x)").terms(1, 0)
        ((c, a, 1),)
        """
        size = self._formula.spectrum.size
        with LOCK:
            return self._shown(tuple(self._formula.terms(index(n, size), index(m, size))))

    @property
    def conditions(self) -> tuple[Basic, ...]:
        """The formula holds wherever B is defined and all of these are true."""
        return self._shown(self._formula.conditions())

    def subs(self, values: Any) -> ClosedForm:
        """The closed form with values for symbols, all put in at once. Gaps may close.

        >>> import trimat_sym as tm
        >>> tm.decompose("[-a 0; a -b]").exp("t").subs({"b": "a"})[1, 0]
        a*t*exp(-a*t)
        """
        with LOCK:
            return ClosedForm(self._formula.subs(read_values(values, self._formula.symbols)))

    def latex(self, form: str = "sum", entry: tuple[int, int] | None = None) -> str:
        r"""LaTeX that needs only amsmath, for all entries or for one, with the conditions.

        `form` is "sum", "difference", "recursive" or "divided".

        >>> import trimat_sym as tm
        >>> print(tm.decompose("[-k1 0; k1 -k1]").exp("t").latex(entry=(1, 0)))
        Let $P = \exp(t B)$.
        \begin{align*}
          P_{21} &= k_{1} t \, e^{-k_{1} t}
        \end{align*}
        """
        with LOCK, allocating():
            return as_latex(formula_document(self._formula, form, Layout(self._place(entry))))

    def _place(self, entry: Any) -> Place | None:
        return None if entry is None else place(entry, self._formula.spectrum.size)

    def __repr__(self) -> str:
        with LOCK:
            return as_text(formula_preview(self._formula))

    def _repr_latex_(self) -> str:
        with LOCK:
            return as_mathjax(formula_preview(self._formula))

    def evalf(self, digits: int = 15, subs: Any = None, *, entry: Any = None) -> Any:
        """The matrix of numbers, each correct to `digits` significant digits.

        With `entry`, only that entry (n, m), or those slices, are computed.

        >>> import trimat_sym as tm
        >>> F = tm.decompose("[-a 0; a -b]").exp("t")
        >>> F.evalf(20, {"a": 1, "b": "1 + 1e-100", "t": 1}, entry=(1, 0))
        0.36787944117144232160
        """
        with LOCK:
            formula = self._formula if subs is None else self.subs(subs)._formula
            key = (slice(None), slice(None)) if entry is None else entry
            return self._select(key, lambda places: certain(formula, places, digits))

    def lambdify(self, args: Any) -> Callable[..., Any]:
        """A NumPy function of these symbols or names, accurate also where eigenvalues meet.

        Its arguments are broadcast, and the last two axes of its result are the matrix.

        >>> import trimat_sym as tm
        >>> P = tm.decompose("[-a 0; a -b]").exp("t").lambdify(["t", "a", "b"])
        >>> P(1, 1, [1, 1 + 1e-15, 2])[:, 1, 0].round(12)
        array([0.36787944, 0.36787944, 0.23254416])
        """
        return numpy_function(self._formula, read_symbols(args, self._formula.symbols))

    def code(self, language: str = "python") -> str:
        """The source of one function, in "python" for NumPy or in "c" for C99 and libm.

        Its arguments are the time, if there is one, and then the other symbols by name.

        >>> import trimat_sym as tm
        >>> source = tm.decompose("[-a 0; a -lambda]").exp("t").code("c")
        >>> "void expm(double t, double a, double lambda_, double out[2][2])" in source
        True
        """
        if language not in ("python", "c"):
            raise InputError(f'the language must be "python" or "c", not {language!r}')
        with LOCK:
            return (c_code if language == "c" else python_code)(self._formula) + "\n"
