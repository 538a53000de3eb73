"""Features from the last days, where reports come more often than weekly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasters.learned.context import DAYS_BACK, WEEKS_AHEAD, Context, bridged, capped
from epiturn.forecasters.learned.recent import Named

_WEEKS = np.arange(1, WEEKS_AHEAD + 1)
# The middle of each week ahead, in days after the last one reported.
_MIDDLES = 7 * _WEEKS - 3
# A projection is followed no further than this from the last week, in the log.
_FURTHEST = 0.6 + 0.25 * np.minimum(_WEEKS, 10)
# Trends are fitted with weights that halve over so many days back.
_HALF_LIVES = (3, 7)
# Week-on-week growth is compared with that of so many days before.
_GROWTH_LAGS = (2, 4, 10)
# The variance of a real change in growth from week to week. Days are trusted less as their noise passes it.
_GROWTH_VARIANCE = 0.02


def last_days(days: Floats, count: int) -> Floats:
    """How the last days compare with the same days a week before, beyond the week's own growth."""
    week = np.log((days[:, -7:].sum(axis=1) + 1) / (days[:, -14:-7].sum(axis=1) + 1))
    latest = np.log((days[:, -count:].sum(axis=1) + 1) / (days[:, -7 - count : -7].sum(axis=1) + 1))
    return capped(latest - week, 0.5)


@dataclass(frozen=True, eq=False)
class Trend:
    """A parabola through the log of the days. This is how the papers' models run on if their rate falls steadily.

    Attributes
    ----------
    lift
        Its value on the last day, over the last week's mean.
    growth, bend
        Its slope on that day, and the change in the slope, both by the day.
    """

    lift: Floats
    growth: Floats
    bend: Floats

    @classmethod
    def fitted(cls, days: Floats) -> dict[int, Trend]:
        """By the half-life of the days' weights."""
        # Odd days are drawn towards their week, so that one backlog or empty day does not make a trend.
        logs = np.log(days + 0.5)
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(days, ((0, 0), (3, 3)), mode="reflect"), 7, axis=1)
        smooth = np.log(windows.mean(axis=2) + 0.5)
        tamed = smooth + capped(logs - smooth, 0.8)
        last_week = np.log(days[:, -7:].mean(axis=1) + 0.5)
        trends = {}
        for half_life in _HALF_LIVES:
            level, growth, bend = np.einsum("rd,kd->kr", tamed, _least_squares(half_life))
            trends[half_life] = cls(level - last_week, growth, bend)
        return trends

    @classmethod
    def of_tracking_line(cls, days: Floats) -> Trend:
        """The line through the growth of the weekly mean, as in `epiturn.track`."""
        _, growth_then, bend = tracking_line(days)
        return cls(3 * growth_then, growth_then + 3 * np.minimum(bend, 0), bend)

    def projection(self) -> Floats:
        """The change in the log by week ahead. It may bend down but not up."""
        bend = np.minimum(self.bend, 0)
        change = self.lift[:, None] + np.outer(self.growth, _MIDDLES) + np.outer(bend, _MIDDLES**2 / 2)
        return np.asarray(_FURTHEST * np.tanh(change / _FURTHEST))


def tracking_line(days: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row, the log of its last weekly mean, which is of three days ago, and its growth and bend then."""
    logs = np.log(np.lib.stride_tricks.sliding_window_view(days, 7, axis=1).mean(axis=2) + 0.1)
    growths = np.diff(logs)
    ago = np.arange(growths.shape[1])[::-1] + 0.5
    centred = ago.mean() - ago
    bend = (growths * centred).sum(axis=1) / (centred**2).sum()
    return logs[:, -1], growths.mean(axis=1) + bend * ago.mean(), bend


@cache
def _least_squares(half_life: float) -> Floats:
    """Takes `DAYS_BACK` logs to their parabola's value, slope and bend on the last day."""
    days = np.arange(1 - DAYS_BACK, 1)
    root_weights = 0.5 ** (-days / half_life / 2)
    design = np.column_stack([np.ones(DAYS_BACK), days, days**2 / 2])
    # Rounded, because the solver's last digits can depend on its threads.
    return np.asarray((np.linalg.pinv(design * root_weights[:, None]) * root_weights).round(12))


def from_days(context: Context) -> tuple[Named, Named]:
    """Features and baselines: what the days tell beyond their weeks. All 0 for weekly data."""
    known = ~np.isnan(context.days[:, -1])
    days = np.nan_to_num(bridged(context.days)) / context.offset[:, None]
    last_week = days[:, -7:].mean(axis=1) + 1
    ratios = np.log((days[:, 7:] + 1) / (days[:, :-7] + 1))
    noise = np.minimum(np.diff(ratios) ** 2, 4).mean(axis=1)
    # Each of those differences holds four days' noise, and a week averages seven.
    week_noise = noise / (4 * 7) + 1 / (days[:, -7:].sum(axis=1) + 1)
    trust = _GROWTH_VARIANCE / (_GROWTH_VARIANCE + week_noise)
    features = {
        "known": np.ones(len(context)),
        "days between reports": np.log(np.clip(context.span, 1, 7)),
        "noise": np.log(noise + 0.003) / 2 + 1,
        "last 3 days over the week": 3 * capped(np.log((days[:, -3:].mean(axis=1) + 1) / last_week), 0.7),
        "largest day's share": 2 * np.log((days[:, -7:].max(axis=1) + 1) / last_week),
        "trust": 2 * trust,
    }
    for count in (1, 2, 3, 5):
        features[f"last {count} days"] = 5 * last_days(days, count)

    weekly = np.log1p(np.lib.stride_tricks.sliding_window_view(days, 7, axis=1).sum(axis=2))
    growths = weekly[:, 7:] - weekly[:, :-7]
    for lag in _GROWTH_LAGS:
        features[f"turn over {lag} days"] = 12 * trust * capped(growths[:, -1] - growths[:, -1 - lag], 0.6) / lag**0.5
    baselines = {
        "growth": (trust * capped(growths[:, -1], 1.2))[:, None],
        "last 3 days": (trust * last_days(days, 3))[:, None],
    }
    trends = {f"trend of {half_life} days": trend for half_life, trend in Trend.fitted(days).items()}
    trends["tracking line"] = Trend.of_tracking_line(days)
    for name, trend in trends.items():
        features[f"{name}, growth"] = 3 * trust * capped(7 * trend.growth, 1.2)
        features[f"{name}, bend"] = 5 * trust * capped(49 * trend.bend, 0.6)
        baselines[name] = trust[:, None] * trend.projection()
    return (
        {name: values * known for name, values in features.items()},
        {name: values * known[:, None] for name, values in baselines.items()},
    )
