"""Run one measurement in a child process, with caps on its time and memory."""

from __future__ import annotations

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

Figures = dict[str, Any]
MEMORY_CAP = 6 * 2**30


@dataclass(frozen=True)
class Finished:
    output: str
    megabytes: float  # peak resident memory of the whole process
    failure: str = ""  # "cap", or what went wrong


def run_child(command: Sequence[str], seconds: float, stdin: str = "") -> Finished:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    with tempfile.TemporaryDirectory() as folder:
        given, printed = Path(folder, "in"), Path(folder, "out")
        given.write_text(stdin)
        with given.open() as source, printed.open("w") as sink:
            child = subprocess.Popen(
                command,
                stdin=source,
                stdout=sink,
                stderr=subprocess.STDOUT,
                cwd=folder,
                preexec_fn=limit,
                start_new_session=True,
            )
        timer = threading.Timer(seconds, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)
            raise
        finally:
            capped = timer.finished.is_set()
            timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        output = printed.read_text(errors="replace")
    last = output.strip().rpartition("\n")[2][:60]
    failure = "cap" if capped else f"failed: {last}" if child.returncode else ""
    return Finished(output, usage.ru_maxrss / 1024, failure)


def run_job(job: Callable[..., Figures], *arguments: object, seconds: float = 120) -> Figures:
    """The figures that a function returns in a fresh process, with "megabytes"; or "failure"."""
    call = json.dumps([job.__module__, job.__name__, arguments])
    done = run_child([sys.executable, __file__, call], seconds)
    if done.failure:
        return {"failure": done.failure}
    return {"megabytes": done.megabytes} | json.loads(done.output.splitlines()[-1])


if __name__ == "__main__":
    module, name, given = json.loads(sys.argv[1])
    print(json.dumps(getattr(import_module(module), name)(*given)))
