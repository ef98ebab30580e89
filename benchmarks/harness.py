"""Run one measurement in a child process, with caps on its time and memory."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

Figures = dict[str, Any]

MEMORY_CAP = 6 * 2**30
CAPPED = "cap"

# A process inherits the peak memory of the one that started it, so a small one does the starting.
_STARTER = f"""
import resource, subprocess, sys
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP}, {MEMORY_CAP}))
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print("\\nPEAK", peak >> (20 if sys.platform == "darwin" else 10))
sys.exit(status)
"""


class Finished(NamedTuple):
    output: str
    megabytes: int  # peak resident memory of the whole process
    failure: str = ""  # CAPPED, or what went wrong


def run_child(command: Sequence[str], seconds: float, stdin: str = "") -> Finished:
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            [sys.executable, "-S", "-c", _STARTER, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        try:
            printed, _ = child.communicate(stdin, seconds)
        except subprocess.TimeoutExpired:
            return Finished("", 0, CAPPED)
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.communicate()
    output, _, peak = printed.rpartition("\nPEAK ")
    last = re.sub(r"\S*/", "", output.strip().rpartition("\n")[2])[:60]
    return Finished(output, int(peak), f"failed: {last}" if child.returncode else "")


def run_job(job: Callable[..., Figures], *arguments: object, seconds: float = 120) -> Figures:
    """The figures that a function returns in a fresh process, with "megabytes"; or "failure"."""
    call = json.dumps([job.__module__, job.__name__, arguments])
    done = run_child([sys.executable, os.path.abspath(__file__), call], seconds)
    if done.failure:
        return {"failure": done.failure}
    return {"megabytes": done.megabytes} | json.loads(done.output.splitlines()[-1])


if __name__ == "__main__":
    module, name, given = json.loads(sys.argv[1])
    print(json.dumps(getattr(import_module(module), name)(*given)))
