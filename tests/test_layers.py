"""Imports run one way, in the order of the table in docs/architecture.md."""

import ast
import re

import pytest
from support import ROOT

PACKAGE = ROOT / "trimat_sym"
TABLE = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("##")[0]
ROWS = [re.findall(r"`(\w+)", line.split("|")[1]) for line in TABLE.splitlines() if "|" in line]
LEVEL = {part: i for i, row in enumerate(ROWS) for part in row}
ROOT_ITSELF = LEVEL["cli"] - 0.5  # the package's own names come from the public modules
FILES = sorted(set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")))


def imported(source, module):
    """The package's parts that a module imports, in any spelling; "" for the package itself."""
    for x in ast.walk(ast.parse(source)):
        if isinstance(x, ast.Import):
            paths = [alias.name.split(".") for alias in x.names]
        elif isinstance(x, ast.ImportFrom):
            base = ["trimat_sym", *module][: -x.level] if x.level else []
            base += x.module.split(".") if x.module else []
            paths = [[*base, alias.name] for alias in x.names if alias.name != "__version__"]
        else:
            continue
        yield from ("".join(path[1:2]) for path in paths if path[0] == "trimat_sym")


def upward(source, module):
    return [x for x in imported(source, module) if LEVEL.get(x, ROOT_ITSELF) > LEVEL[module[0]]]


def module_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def test_imports_follow_the_table_in_the_docs():
    assert {
        path.name: x for path in FILES if (x := upward(path.read_bytes(), module_of(path)))
    } == {}


@pytest.mark.parametrize(
    "line",
    [
        "from ..writing.text import as_text",
        "from .. import writing",
        "from trimat_sym.writing import text",
        "from trimat_sym import expm",
        "import trimat_sym.writing.text",
        "def f():\n    import trimat_sym as tm",
    ],
)
def test_each_spelling_of_an_upward_import_is_caught(line):
    assert upward(line, ("fields", "exact"))


def test_the_command_computes_only_through_the_public_interface():
    for path in (PACKAGE / "cli").glob("*.py"):
        assert set(imported(path.read_bytes(), module_of(path))) <= {
            "",
            "cli",
            "reading",
            "support",
        }
