"""The twin of the Rust core's curve: its days and weeks, its weekday pattern and its noise from day to day.

An array "by weekday" has seven entries, and is indexed by a day's position modulo 7.
"""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.forecasters.learned.context import WEEKS_BACK, last_columns
from epiturn.series.counts import Counts
from epiturn.tracking.waves import centred_mean

# A week is known if reports cover this many of its days.
_LEAST_DAYS_OF_A_WEEK = 3
_SPAN_DAYS = 14
# A centred weekly mean is not known for this many days at either end.
_HALF_WEEK = 3
# Habits of reporting change, so they are judged on the last weeks alone.
WEEKLY_SPAN = 6.5
HABIT_DAYS = 7 * 6

# In the weekday pattern, each week counts for this share of the one after it.
_PATTERN_FADE = 0.7
# With fewer days, some weekday is not seen twice beside a centred mean.
_LEAST_PATTERN_DAYS = 14 + 2 * _HALF_WEEK
# Cases added to both sides of each weekday's ratio, which shrinks it towards 1 where counts are few.
_PATTERN_PRIOR_CASES = 15

# Noise is judged on four weeks, and the half weeks that their centred means need.
_NOISE_DAYS = 28 + 2 * _HALF_WEEK
# The median of a squared normal deviate is about this share of its variance.
_MEDIAN_SQUARE = 0.45
# The same for a day's residual from a weekly mean that includes it, whose variance is 6/7 of the day's.
_MEDIAN_SQUARED_RESIDUAL = 0.4
# One freak month must not give days a standard deviation much above their mean.
_MOST_DISPERSION = 1
# Values that are not counts are scaled to this mean, at which the rules for counts hardly shrink them.
_AS_MANY_CASES = 1000


def curve(reports: Counts, counted: bool) -> dict[str, Floats | float]:
    first = int(reports.start[0])
    span = float(reports.length[reports.stop > reports.end - _SPAN_DAYS].mean())
    daily = reports.daily[first:]
    factors = np.ones(7)
    if span < WEEKLY_SPAN:
        factors = np.roll(weekday_factors(daily if counted else daily * _to_counts(daily)), first)
    level = daily / factors[weekdays(first, reports.end)]
    as_counts = 1.0 if counted else _to_counts(level)
    return {
        "level": level,
        "weeks": _weekly_means(daily, reports.shifted(first)) * (1 if reports.held else 7),
        "factors": factors,
        "span": span,
        "dispersion": dispersion_of(level * as_counts),
        "as_counts": as_counts,
    }


def _weekly_means(daily: Floats, reports: Counts) -> Floats:
    """Of the weeks that end with the last day."""
    edges = np.zeros(len(daily) + 1)
    edges[reports.start] += 1
    edges[reports.stop] -= 1
    covered = np.cumsum(edges[:-1])
    days = 7 * min(-(-len(daily) // 7), WEEKS_BACK)
    means = np.nanmean(last_columns(daily, days).reshape(-1, 7), axis=1)
    known = np.nansum(last_columns(covered, days).reshape(-1, 7), axis=1) >= _LEAST_DAYS_OF_A_WEEK
    known[-1] = True
    return np.where(known, means, np.nan)


def weekdays(first: int, stop: int) -> Ints:
    return np.arange(first, stop) % 7


def _to_counts(daily: Floats) -> float:
    """The factor that puts rates and the like on a scale at which counting noise is negligible."""
    recent = float(daily[-HABIT_DAYS:].mean())
    return _AS_MANY_CASES / recent if recent > 0 else 1.0


def faded_sums(values: Floats, stop: int, fade: float) -> Floats:
    """Sums by weekday of values that end before position `stop`. A week counts `fade` times the one after it."""
    days_ago = np.arange(len(values))[::-1]
    weekday = (stop - 1 - days_ago) % 7
    weights = fade ** (days_ago // 7)
    return np.bincount(weekday, values * weights, minlength=7).astype(float)


def weekday_factors(daily: Floats) -> Floats:
    """Each weekday's cases over their centred means, scaled to mean 1. Positions count from the start of `daily`."""
    recent = daily[-(HABIT_DAYS + 2 * _HALF_WEEK) :]
    if len(recent) < _LEAST_PATTERN_DAYS:
        return np.ones(7)
    inner = slice(_HALF_WEEK, -_HALF_WEEK)
    stop = len(daily) - _HALF_WEEK
    observed = faded_sums(recent[inner], stop, _PATTERN_FADE)
    smooth = faded_sums(centred_mean(recent)[inner], stop, _PATTERN_FADE)
    factors = (observed + _PATTERN_PRIOR_CASES) / (smooth + _PATTERN_PRIOR_CASES)
    return np.asarray(factors / factors.mean())


def dispersion_of(level: Floats) -> float:
    """The variance beyond Poisson's, over the squared mean. It comes from a median, which odd days cannot move."""
    recent = level[-_NOISE_DAYS:]
    observed = recent[:-_HALF_WEEK]
    if not len(observed):
        return 0.0
    smooth = centred_mean(recent)[:-_HALF_WEEK]
    beyond_poisson = (observed - smooth) ** 2 - _MEDIAN_SQUARE * smooth
    relative = beyond_poisson / (smooth + 1) ** 2
    dispersion = np.median(relative) / _MEDIAN_SQUARED_RESIDUAL
    return float(np.clip(dispersion, 0, _MOST_DISPERSION))


def period_values(counts: Counts, edges: Ints) -> Floats:
    starts, stops, lengths = edges[:-1, None], edges[1:, None], np.diff(edges)
    overlap = np.maximum(np.minimum(counts.stop, stops) - np.maximum(counts.start, starts), 0)
    days = overlap.sum(axis=1)
    means = overlap @ counts.per_day / np.where(days < 0.1 * lengths, np.nan, days)
    is_own = (counts.stop == stops) & (np.abs(counts.start - starts) <= 0.11 * lengths[:, None])
    return np.where(is_own.any(axis=1), is_own @ counts.value, means if counts.held else means * lengths)
