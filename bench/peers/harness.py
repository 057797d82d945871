"""The peers' side of the benchmark: a script gives `measure` its set-up, and that prints the timings.

Run alone, this prints the versions of the pinned peers.
"""

import json
import os
import platform
import re
import sys
import time
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

Job = Callable[[], Iterable[Any]]

_ENVIRONMENT: dict[str, Any] = json.loads(os.environ["KODIAK_BENCH"])
DATA = Path(_ENVIRONMENT["Dir"])
THREADS: int = _ENVIRONMENT["Threads"]
POSTGRES: str = _ENVIRONMENT["Postgres"]
VALUES: dict[str, str] = _ENVIRONMENT["Values"]


def measure(set_up: Callable[[], Job]) -> None:
    """For each line of input, time the job that `set_up` returns. A job gives numbers that depend on all its work."""
    job = None
    for _ in sys.stdin:
        start = time.perf_counter()
        job = job or set_up()
        answer = list(job())
        seconds = time.perf_counter() - start
        report = {"seconds": seconds, "peak_bytes": _peak_memory(), "answer": [float(x) for x in answer]}
        print(json.dumps(report), flush=True)


def _peak_memory() -> int:
    status = Path("/proc/self/status")
    match = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(match[1]) << 10 if match else 0


def _versions() -> str:
    pins = (Path(__file__).parent.parent / "requirements.txt").read_text()
    names = re.findall(r"^[\w-]+", pins, re.MULTILINE)
    return ", ".join([f"CPython {platform.python_version()}", *(f"{name} {metadata.version(name)}" for name in names)])


if __name__ == "__main__":
    print(_versions() + ".")
