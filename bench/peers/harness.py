"""The peers' side of the benchmark: a script gives `measure` its set-up, and that prints the timings.

Run alone, this prints the versions of the pinned peers.
"""

import json
import os
import platform
import re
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
    """Time the job that `set_up` returns. A job returns a few numbers that depend on all its work."""
    start = time.perf_counter()
    job = set_up()
    answer = list(job())
    first = time.perf_counter() - start
    seconds = []
    for _ in range(int(os.environ["KODIAK_BENCH_REPEATS"])):
        start = time.perf_counter()
        answer = list(job())
        seconds.append(time.perf_counter() - start)
    result = {"first": first, "seconds": seconds, "peak_bytes": _peak_memory(), "answer": [float(x) for x in answer]}
    print(json.dumps(result))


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
