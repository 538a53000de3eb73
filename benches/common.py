"""Timing and data for the benchmarks. Each compares two things within one run and prints their ratio."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from pathlib import Path

DATA = Path(os.environ.get("EPITURN_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The fastest of several runs, in seconds, since other processes only ever add time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def show(name: str, figure: str, detail: str = "") -> None:
    print(f"{name:<52}{figure:>12}  {detail}", flush=True)
