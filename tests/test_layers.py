import ast
import re

from support import ROOT

PACKAGE = ROOT / "trimat_sym"


def test_imports_follow_the_table_in_the_docs():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("##")[0]
    rows = [re.findall(r"`(\w+)", line.split("|")[1]) for line in table.splitlines() if "|" in line]
    level = {part: i for i, row in enumerate(rows) for part in row}
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for x in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(x, ast.ImportFrom) and x.level == len(parts):
                for name in [x.module.split(".")[0]] if x.module else [y.name for y in x.names]:
                    assert name == "__version__" or level[name] <= level[parts[0]], (path, name)
