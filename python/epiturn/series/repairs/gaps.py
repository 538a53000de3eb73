"""Which days a report covers, when some days have no report."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.series.counts import Counts

# It takes about this many reports to show a rhythm of reporting.
RHYTHM_REPORTS = 5


def rhythm_at_start(report_days: Ints) -> int:
    """How many days the first report covers: the shortest interval between the first few."""
    intervals = np.diff(report_days[:RHYTHM_REPORTS])
    return int(intervals.min()) if len(intervals) else 1


def as_spans(reported: Floats) -> Counts:
    """Each value that is not NaN, as a count over the days since the one before."""
    report_days = np.flatnonzero(~np.isnan(reported))
    stop = report_days + 1
    first_start = np.maximum(stop[:1] - rhythm_at_start(report_days), 0)
    start = np.concatenate([first_start, stop[:-1]])
    return Counts(start, stop, reported[report_days])
