"""From a result to the source of one function."""

from .c import c_code
from .python import python_code

LANGUAGES = {"python": python_code, "c": c_code}
