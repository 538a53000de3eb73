"""The value above which a season has started, by the moving epidemic method (Vega et al. 2013).

The method is made for weeks. For months, each of its lengths is taken in proportion.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epiturn.arrays import Floats
from epiturn.series.period import Period
from epiturn.units import WEEK

# The method is defined on weeks 40 to 20.
_SURVEILLANCE_WEEKS = 33
# An epidemic is lengthened for as long as a further week adds this share of the season's total.
_LEAST_SHARE_ADDED = 0.028
# The method takes 30 values in all, from five seasons or more. Fewer seasons give no more each than five would,
# since the quiet weeks far from the epidemic would pull the threshold down.
_VALUES = 30
_MOST_VALUES_A_SEASON = 6
# A standard deviation needs a few values.
_LEAST_VALUES = 3
# The upper end of a one-sided 95% interval.
_DEVIATIONS = 1.645


def epidemic_threshold(seasons: Sequence[Floats], period: Period = Period.WEEK) -> float | None:
    """From the highest values that came before each earlier season's epidemic. None if there are too few of those.

    Each season has a value for each period, and NaN where there was no report.
    """
    if not seasons:
        return None
    each = periods_in(min(round(_VALUES / len(seasons)), _MOST_VALUES_A_SEASON), period)
    highest: list[float] = []
    for values in seasons:
        before = values[: epidemic_period(values, period).start]
        highest += sorted(before[~np.isnan(before)])[-each:]
    if len(highest) < _LEAST_VALUES:
        return None
    return float(np.mean(highest) + _DEVIATIONS * np.std(highest, ddof=1))


def epidemic_period(values: Floats, period: Period = Period.WEEK) -> range:
    """The shortest run of periods that holds most of the season: one more would add little to it."""
    running_total = np.concatenate([[0.0], np.cumsum(with_gaps_filled(values))])
    longest = min(periods_in(_SURVEILLANCE_WEEKS, period), len(values))
    # By length and first period. Runs that would pass the last period have no total.
    stops = np.arange(1, longest + 1)[:, None] + np.arange(len(values))
    totals = np.append(running_total, np.full(longest, -np.inf))[stops] - running_total[:-1]

    largest = totals.max(axis=1)
    adds_little = np.diff(largest) < _LEAST_SHARE_ADDED * period.days / WEEK * largest[-1]
    length = int(np.argmax(adds_little)) + 1 if adds_little.any() else longest
    first = int(np.argmax(totals[length - 1]))
    return range(first, first + length)


def periods_in(weeks: int, period: Period) -> int:
    """The nearest number of them, but at least one."""
    return max(round(weeks * WEEK / period.days), 1)


def with_gaps_filled(values: Floats) -> Floats:
    """Straight between reports, and 0 before the first and after the last."""
    reported = np.flatnonzero(~np.isnan(values))
    if not len(reported):
        return np.zeros(len(values))
    return np.asarray(np.interp(np.arange(len(values)), reported, values[reported], left=0, right=0))
