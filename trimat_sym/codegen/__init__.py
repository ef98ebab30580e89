"""From a result to the source of one function."""

from .c import c_code
from .matlab import matlab_code
from .python import python_code
from .r import r_code

LANGUAGES = {"python": python_code, "c": c_code, "r": r_code, "matlab": matlab_code}
