"""The weekly value above which a season has started, by the moving epidemic method (Vega et al. 2013)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epiturn.arrays import Floats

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


def epidemic_threshold(seasons: Sequence[Floats]) -> float | None:
    """From the highest weeks that came before each earlier season's epidemic. None if there are too few of those.

    Each season has a value for each week, and NaN where there was no report.
    """
    if not seasons:
        return None
    each = min(round(_VALUES / len(seasons)), _MOST_VALUES_A_SEASON)
    highest: list[float] = []
    for weeks in seasons:
        before = weeks[: epidemic_period(weeks).start]
        highest += sorted(before[~np.isnan(before)])[-each:]
    if len(highest) < _LEAST_VALUES:
        return None
    return float(np.mean(highest) + _DEVIATIONS * np.std(highest, ddof=1))


def epidemic_period(weeks: Floats) -> range:
    """The shortest run of weeks that holds most of the season: one week more would add little to it."""
    filled = with_gaps_filled(weeks)
    running_total = np.concatenate([[0.0], np.cumsum(filled)])
    longest = min(_SURVEILLANCE_WEEKS, len(weeks))
    # By length and first week. Runs that would pass the last week have no total.
    stops = np.arange(1, longest + 1)[:, None] + np.arange(len(weeks))
    totals = np.append(running_total, np.full(longest, -np.inf))[stops] - running_total[:-1]
    largest = totals.max(axis=1)
    adds_little = np.diff(largest) < _LEAST_SHARE_ADDED * largest[-1]
    length = int(np.argmax(adds_little)) + 1 if adds_little.any() else longest
    first = int(np.argmax(totals[length - 1]))
    return range(first, first + length)


def with_gaps_filled(weeks: Floats) -> Floats:
    """Straight between reports, and 0 before the first and after the last."""
    reported = np.flatnonzero(~np.isnan(weeks))
    if not len(reported):
        return np.zeros(len(weeks))
    return np.asarray(np.interp(np.arange(len(weeks)), reported, weeks[reported], left=0, right=0))
