"""Run the notebooks and store their outputs, without the times and paths of this run."""

import re
import sys
from pathlib import Path

import nbclient
import nbformat

_WHERE_FROM = re.compile(r"^\S+\.py:\d+: (.*\n)(?:  .*\n)?", re.MULTILINE)  # of a warning


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    nbclient.execute(notebook, cwd=path.parent, record_timing=False)
    for output in (x for cell in notebook.cells for x in cell.get("outputs", ())):
        if output.get("name") == "stderr":
            output.text = _WHERE_FROM.sub(r"\1", output.text)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        refresh(path)
