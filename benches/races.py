"""Timing several ways of doing the same work on one thread."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

ROUNDS = 7


def cpu_times(sides: Mapping[str, tuple[Callable[[int], object], int]]) -> dict[str, float]:
    """Each side's least processor time for one item. A side is a function of a number of items, and that number.

    The sides take turns, so that a busy spell on the machine slows them all.
    """
    seconds = dict.fromkeys(sides, math.inf)
    for _ in range(ROUNDS):
        for name, (work, count) in sides.items():
            started = time.process_time()
            work(count)
            seconds[name] = min(seconds[name], (time.process_time() - started) / count)
    return seconds
