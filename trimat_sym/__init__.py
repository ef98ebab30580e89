"""Exact closed forms of exp(tB), log P and f(B) for triangular and nearly triangular matrices."""

from importlib import import_module
from typing import TYPE_CHECKING

from .support.errors import DomainError, InputError, LimitError, TrimatError, UndecidedError

__version__ = "0.1.0"

__all__ = [
    "Check",
    "ClosedForm",
    "Decomposition",
    "DomainError",
    "Embedding",
    "InputError",
    "LimitError",
    "Report",
    "TrimatError",
    "UndecidedError",
    "decompose",
    "embedding",
    "expm",
    "funm",
    "generator",
    "generic",
    "logm",
    "parlett",
    "powm",
    "read_matrix",
    "solve_ode",
    "sqrtm",
    "verify",
    "verify_claim",
]

if TYPE_CHECKING:
    from .closed_form import ClosedForm
    from .decomposition import Decomposition, decompose
    from .equations import solve_ode
    from .markov import Embedding, embedding, generator
    from .shortcuts import expm, funm, generic, logm, powm, read_matrix, sqrtm
    from .theorems.report import Check, Report
    from .verification import parlett, verify, verify_claim
else:
    # SymPy is loaded on first use, so that `trimat --help` answers at once.
    _MODULES = (
        "closed_form",
        "decomposition",
        "shortcuts",
        "markov",
        "equations",
        "theorems.report",
        "verification",
    )

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in _MODULES:
                members = vars(import_module(f".{module}", __name__))
                globals().update({key: members[key] for key in __all__ if key in members})
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
