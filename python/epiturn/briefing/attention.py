"""How much attention a region needs, and why, by which an overview ranks its regions."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.briefing.standing import Standing, median_of
from epiturn.forecasting.season import reported_weeks
from epiturn.units import WEEK, WEEKS_A_YEAR

# A region is judged by the highest median of the latest week and of so many ahead.
_WEEKS_AHEAD = 2
# A week is high from this share of the region's usual peak on.
_HIGH = 0.8
# Fewer than this in a week are never urgent. It is added to a usual peak too, so that small counts rank lower.
_FEW = 10
# A region whose latest week is this much older than the data's last day has stopped reporting.
_SILENT_DAYS = 2 * WEEK
_TRENDS = {1: "rising", 0: "no clear trend", -1: "falling"}


class Tier(enum.IntEnum):
    """In the order of the overview."""

    ATTENTION = 0
    WATCH = 1
    QUIET = 2


@dataclass(frozen=True)
class Attention:
    """Within a tier, the higher `urgency` comes first.

    `share_of_peak` is the latest week over the median peak of earlier seasons, or else over the year's highest week.
    """

    tier: Tier
    reason: str
    urgency: float
    share_of_peak: float | None


def attention_of(standing: Standing) -> Attention:
    """Each region is measured against its own past, so that a large one does not come first for its size."""
    if standing.latest is None:
        raise TypeError("Only a forecast can be ranked.")
    latest = median_of(standing.latest.last)
    if standing.latest.name != "week":
        # A longer report is brought to a week, like all that it is compared with.
        latest = float(_weeks_of_year(standing)[0])
    highest = max([latest, *standing.medians_ahead(_WEEKS_AHEAD)])
    usual_peak = None if standing.season is None else standing.season.usual_peak
    peak = usual_peak or float(_weeks_of_year(standing).max())
    is_count = standing.series.scale == "count"
    level = highest / (peak + _FEW * is_count) if peak > 0 else 0.0
    growth = 1 / 2 if standing.chance_of_growth is None else standing.chance_of_growth
    capacity = standing.milestones.get("capacity_exceeded", {}).get("probability", 0.0)
    share_of_peak = latest / peak if peak > 0 else None

    silence = standing.series.days - 1 - standing.series.calendar.position(standing.latest.end)
    if silence >= _SILENT_DAYS:
        return Attention(Tier.WATCH, f"No report for {silence // WEEK} weeks", 0.0, share_of_peak)
    urgency = level * (1 / 2 + growth)
    if capacity >= 1 / 2:
        # Beds that run out come before any level, however high.
        return Attention(Tier.ATTENTION, "Likely to exceed capacity", 1 + capacity, share_of_peak)
    is_high = highest >= _HIGH * peak > 0 and not (is_count and highest < _FEW)
    tier, reason = _tier(standing, latest, is_high, is_high_now=latest >= _HIGH * peak)
    return Attention(tier, reason, urgency / (1 + urgency), share_of_peak)


def _tier(standing: Standing, latest: float, is_high: bool, is_high_now: bool) -> tuple[Tier, str]:
    season = standing.season
    threshold = None if season is None else season.threshold
    is_epidemic = threshold is not None and latest > threshold
    trend = _TRENDS[standing.direction]
    if is_high and standing.direction < 0:
        return Tier.WATCH, "High, falling"
    if is_high:
        return Tier.ATTENTION, f"High, {trend}" if is_high_now else "Expected to be high soon"
    if is_epidemic:
        return Tier.WATCH, f"Epidemic level, {trend}"
    return Tier.WATCH if standing.direction > 0 else Tier.QUIET, trend.capitalize()


def _weeks_of_year(standing: Standing) -> Floats:
    """The latest first, with 0 where there is no report."""
    series = standing.series
    ends = series.counts(standing.measure).end - 1 - WEEK * np.arange(WEEKS_A_YEAR)
    return np.nan_to_num(reported_weeks(series, standing.measure, ends))
