"""The functions that are known by name."""

from __future__ import annotations

from typing import Any

import sympy

_CIRCULAR = "sin cos tan cot sinh cosh tanh coth".split()
_PLAIN = _CIRCULAR + "exp log sqrt cbrt sec csc sech csch sinc erf erfc sign".split()
FUNCTIONS: dict[str, Any] = {name: getattr(sympy, name) for name in _PLAIN}
for _name in _CIRCULAR:
    FUNCTIONS[f"a{_name}"] = FUNCTIONS[f"arc{_name}"] = getattr(sympy, f"a{_name}")
    FUNCTIONS[f"Arc{_name.title()}"] = FUNCTIONS[f"a{_name}"]
FUNCTIONS |= {"ln": sympy.log, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
FUNCTIONS |= {name.title(): FUNCTIONS[name] for name in [*_PLAIN, "abs", "min", "max"]}
FUNCTIONS |= {"atan2": sympy.atan2, "KroneckerDelta": sympy.KroneckerDelta}
FUNCTIONS |= {"log10": lambda x: sympy.log(x, 10), "log2": lambda x: sympy.log(x, 2)}
FUNCTIONS |= dict.fromkeys(("Rational", "Fraction"), lambda p, q=1: p / q)
