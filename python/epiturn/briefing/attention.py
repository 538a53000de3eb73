"""How much attention a region needs, and why, by which an overview ranks its regions."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.briefing.standing import Standing, median_of, reported_up_to
from epiturn.series.period import Periods
from epiturn.targets.epidemic_threshold import periods_in

# A region is judged by the highest median of the latest week and of so many ahead.
_WEEKS_AHEAD = 2
# A week is high from this share of the region's usual peak on.
_HIGH = 0.8
# Fewer than this in a week are never urgent. It is added to a usual peak too, so that small counts rank lower.
_FEW = 10
# A region that has missed so many weeks or months has stopped reporting.
_SILENT_PERIODS = 2
_TRENDS = {1: "rising", 0: "no clear trend", -1: "falling"}


class Priority(enum.IntEnum):
    """In the order of the overview."""

    ATTENTION = 0
    WATCH = 1
    QUIET = 2


@dataclass(frozen=True)
class Attention:
    """Within a priority, the higher `urgency` comes first.

    `share_of_peak` is the latest week over the median peak of earlier seasons, or else over the year's highest week.
    """

    priority: Priority
    reason: str
    urgency: float
    share_of_peak: float | None


def attention_of(standing: Standing) -> Attention:
    """Each region is measured against its own past, so that a large one does not come first for its size."""
    if standing.latest is None:
        raise TypeError("Only a forecast can be ranked.")
    latest = median_of(standing.latest.last)
    if standing.latest.period is None:
        # A longer report is brought to a week or month, like all that it is compared with.
        latest = float(_last_year(standing)[-1])
    highest = max([latest, *standing.medians_ahead(periods_in(_WEEKS_AHEAD, standing.period))])
    usual_peak = None if standing.season is None else standing.season.usual_peak
    peak = usual_peak or float(_last_year(standing).max())
    is_count = standing.series.scale == "count"
    level = highest / (peak + _FEW * is_count) if peak > 0 else 0.0
    growth = 1 / 2 if standing.chance_of_growth is None else standing.chance_of_growth
    capacity = standing.milestones.get("capacity_exceeded", {}).get("probability", 0.0)
    share_of_peak = latest / peak if peak > 0 else None

    series = standing.series
    first_silent_day = series.calendar.position(standing.latest.end) + 1
    missed = Periods(standing.period, first_silent_day, series.calendar).number(series.days)
    if missed >= _SILENT_PERIODS:
        return Attention(Priority.WATCH, f"No report for {missed} {standing.period}s", 0.0, share_of_peak)
    urgency = level * (1 / 2 + growth)
    if capacity >= 1 / 2:
        # Beds that run out come before any level, however high.
        return Attention(Priority.ATTENTION, "Likely to exceed capacity", 1 + capacity, share_of_peak)
    is_high = highest >= _HIGH * peak > 0 and not (is_count and highest < _FEW)
    priority, reason = _priority(standing, latest, is_high, is_high_now=latest >= _HIGH * peak)
    return Attention(priority, reason, urgency / (1 + urgency), share_of_peak)


def _priority(standing: Standing, latest: float, is_high: bool, is_high_now: bool) -> tuple[Priority, str]:
    season = standing.season
    threshold = None if season is None else season.threshold
    is_epidemic = threshold is not None and latest > threshold
    trend = _TRENDS[standing.direction]
    if is_high and standing.direction < 0:
        return Priority.WATCH, "High, falling"
    if is_high:
        return Priority.ATTENTION, f"High, {trend}" if is_high_now else "Expected to be high soon"
    if is_epidemic:
        return Priority.WATCH, f"Epidemic level, {trend}"
    return Priority.WATCH if standing.direction > 0 else Priority.QUIET, trend.capitalize()


def _last_year(standing: Standing) -> Floats:
    """By week or month, with 0 where there is no report."""
    stop = standing.series.counts(standing.measure).end
    return np.nan_to_num(reported_up_to(standing.series, standing.measure, stop, standing.period.per_year))
