"""Timing and data for the benchmarks. Each compares two things within one run and prints their ratio."""

from __future__ import annotations

import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
# The real data, found as the tests find them.
DATA = Path(os.environ.get("EPITURN_DATA", REPOSITORY.parent / "shared" / "data"))

# Wide enough for the longest name and figure, so that the lines of every benchmark form one table.
_NAME_WIDTH = 52
_FIGURE_WIDTH = 12


def best_time(work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter) -> float:
    """The fastest of several runs, in seconds, since other processes only ever add time."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def peak_megabytes() -> float:
    """Of this process. On Linux `getrusage` would start from the peak of the process that started it."""
    status = Path("/proc/self/status")
    if status.exists():
        kibibytes = status.read_text().partition("VmHWM:")[2].split()[0]
        return int(kibibytes) * 1024 / 1e6
    # macOS counts in bytes, and other systems in kibibytes.
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def show(name: str, figure: str, detail: str = "") -> None:
    """Print one result at once, since the next may take minutes."""
    print(f"{name:<{_NAME_WIDTH}}{figure:>{_FIGURE_WIDTH}}  {detail}", flush=True)
