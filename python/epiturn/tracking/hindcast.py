"""The turning point as it would have been estimated on earlier days."""

from __future__ import annotations

import dataclasses

import pandas as pd

from epiturn.estimate import Estimate
from epiturn.execution import progress
from epiturn.reproduction.curve import rt_curve
from epiturn.series.view import OutbreakView
from epiturn.tracking.analysis.order import estimate_turning_point
from epiturn.tracking.estimates import TOO_FEW
from epiturn.tracking.lines import LEAST_POINTS
from epiturn.tracking.settings import Settings
from epiturn.tracking.view import TrackingView

# Each day is an analysis of its own, so a long series is thinned and the replicates are limited.
_MOST_DAYS = 120
_MOST_DRAWS = 400


def hindcast(tracking: TrackingView) -> pd.DataFrame:
    """The table that `Tracking.hindcast` describes."""
    draws = min(tracking.settings.draws, _MOST_DRAWS)
    settings = dataclasses.replace(tracking.settings, draws=draws, threads=1)
    last_days = _last_days(tracking)
    rows = []
    with progress("Hindcast", len(last_days)) as report:
        for last_day in last_days:
            known_then = tracking.series.until(last_day + 1)
            estimate = _turning_point(known_then, settings, tracking.start)
            rows.append((known_then.end, estimate.value, estimate.low, estimate.high, estimate.note))
            report(len(rows))
    table = pd.DataFrame(rows, columns=["last_day", "value", "low", "high", "note"])
    return table.set_index("last_day")


def _last_days(tracking: TrackingView) -> range:
    """Evenly spaced positions, from about the first that gives a line enough points. The latest is always one."""
    lost_to_smoothing = tracking.settings.smooth // 2
    earliest = tracking.start + lost_to_smoothing + LEAST_POINTS - 1
    every_day = range(earliest, tracking.series.days)
    step = len(every_day) // _MOST_DAYS + 1
    latest_first = every_day[::-step]
    return latest_first[::-1]


def _turning_point(series: OutbreakView, settings: Settings, start: int) -> Estimate:
    if not series.counts("cases").value.any():
        return Estimate(note=TOO_FEW)
    rt = rt_curve(series, settings.generation_time, last_days=1)
    return estimate_turning_point(series, settings, start, float(rt.growing[-1]))
