"""The twin of the Rust core's test of whether a series ends as late reports would leave it."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats
from epiturn.series.counts import Counts

# In daily data the tail is the last three days, which are compared with the same days a week before.
_DAILY_TAIL = 3
# A tail is suspect if it is under 70% of what the trend before it implies, and by more than chance.
_LEAST_LOG_DROP = 0.35
_STANDARD_DEVIATIONS = 3.0
# The usual size of such surprises is judged on this many earlier tails.
_TAILS_COMPARED = 28
# A normal distribution's standard deviation over its median absolute value.
_SD_OVER_MEDIAN = 1.48
_LEAST_TAILS = 3
# Added to counts before their logs, and to other values as this share of their mean.
_HALF_A_COUNT = 0.5
_SMALL_SHARE = 0.01


def looks_incomplete(counts: Counts, are_counts: bool) -> bool:
    if len(counts) <= _LEAST_TAILS or not counts.value.any():
        return False
    if np.median(counts.length[-_TAILS_COMPARED:]) < 7:
        days = counts.daily[counts.start[0] :]
        tails = np.convolve(days, np.ones(_DAILY_TAIL), "valid")
        return _ends_in_a_drop(tails, spacing=7, width=_DAILY_TAIL, are_counts=are_counts)
    at_last_length = counts.per_day * counts.length[-1]
    return _ends_in_a_drop(at_last_length, spacing=1, width=1, are_counts=are_counts)


def _ends_in_a_drop(tails: Floats, spacing: int, width: int, are_counts: bool) -> bool:
    """Whether the last tail's growth over the one `spacing` before it is far below that of the tail before it."""
    offset = _HALF_A_COUNT if are_counts else _SMALL_SHARE * tails.mean()
    logs = np.log(np.maximum(tails, 0) + offset)
    growth = logs[spacing:] - logs[:-spacing]
    if len(growth) < width + _LEAST_TAILS:
        return False
    # Growth that merely stops is a peak, not a drop.
    surprises = growth[width:] - np.minimum(growth[:-width], 0)
    changes = (growth[width:] - growth[:-width])[:-width][-_TAILS_COMPARED:]
    spread = _SD_OVER_MEDIAN * float(np.median(np.abs(changes))) if len(changes) else 0.0
    if are_counts:
        # Four counts of about this size go into a surprise.
        spread = max(spread, float(np.sqrt(4 / np.exp(logs[-1 - spacing]))))
    return bool(surprises[-1] < -max(_LEAST_LOG_DROP, _STANDARD_DEVIATIONS * spread))
