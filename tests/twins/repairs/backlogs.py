"""Reports that are not counts of their own days: backlogs, and breaks in the total."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Flags, Floats
from epiturn.series.counts import Counts
from epiturn.series.repairs.recoveries import highest_within
from epiturn.units import WEEK
from numpy.lib.stride_tricks import sliding_window_view

# With fewer reports than this, nothing shows what an ordinary one is.
_LEAST_REPORTS = 8
# A report is compared with this many on each side: in daily data, every weekday twice.
_NEIGHBOURS = 14
# Stands for a neighbour past either end. It sorts below every usable count.
_ABSENT = -1.0

# A backlog is over this many times its neighbours, which is more than a weekday pattern gives.
_TIMES_NEIGHBOURS = 3
# It must clear that bar by this many cases, since small counts triple by chance.
_LEAST_EXCESS = 30

# This many later reports show whether the curve came down again. With fewer, a report is near the end.
_LEAST_LATER_REPORTS = 3
# Away from the end, a backlog is also over this many times the median of its neighbours.
_TIMES_MEDIAN = 5
# Among neighbours of under a case a day, a spike may be a real cluster, unless it is larger than this.
_LARGEST_CLUSTER = 200

# Near the end, a spike from a lower daily level than this may be the start of a wave.
_LEAST_LEVEL_NEAR_END = 3
# So may one that covers this many days, in which an outbreak can triple.
_LONG_SPAN_DAYS = 14
# A last report of a week may be a real jump up to this many times its neighbours. The forecast weighs such doubts.
_TIMES_NEIGHBOURS_IN_A_WEEK = 12
# Recent growth is the ratio of the means of two successive groups of this many reports.
_GROWTH_REPORTS = 4
# It raises the bar by no more than this factor, so that a backlog can be found in a fast rise too.
_MOST_GROWTH = 4
# Any later reports must have fallen back below this share of the backlog.
_FALLEN_BACK_SHARE = 0.5

# A break leaves less than this share of the total. A smaller fall is a revision.
_SHARE_LEFT_BY_BREAK = 0.75
# Ordinary corrections can take a quarter off a total that is smaller than this.
_LEAST_TOTAL_FOR_BREAK = 50
# A fall that is put back within this many reports was a slip.
_REPORTS_TO_PUT_BACK = 2


def find_backlogs(reports: Counts, usable: Flags) -> Flags:
    """For each report, whether it is far above every usable neighbour but one."""
    is_backlog = np.zeros(len(reports), dtype=bool)
    positions = np.flatnonzero(usable)
    if len(positions) < _LEAST_REPORTS:
        return is_backlog

    length = reports.length[positions]
    per_day = reports.value[positions] / length
    neighbours = _sorted_neighbours(per_day)
    # The highest neighbour is left out, because a backlog may come in two parts.
    second_highest = neighbours[:, -2]
    stands_out = per_day * length > _TIMES_NEIGHBOURS * second_highest * length + _LEAST_EXCESS

    for report in np.flatnonzero(stands_out).tolist():
        present = neighbours[report][neighbours[report] >= 0]
        level = float(np.median(present))
        later_reports = len(per_day) - 1 - report
        if later_reports >= _LEAST_LATER_REPORTS:
            is_backlog[positions[report]] = _is_backlog_midway(per_day[report], length[report], level)
        else:
            is_backlog[positions[report]] = _is_backlog_near_end(per_day, report, length[report], level)
    return is_backlog


def find_breaks(reports: Counts) -> Flags:
    """For each report, whether it takes away a quarter of the total, and the next reports do not put that back."""
    total = np.cumsum(reports.value)
    total_before = total - reports.value
    highest_soon = highest_within(total, _REPORTS_TO_PUT_BACK)
    stays_down = highest_soon < _SHARE_LEFT_BY_BREAK * total_before
    return stays_down & (total_before >= _LEAST_TOTAL_FOR_BREAK)


def _sorted_neighbours(per_day: Floats) -> Floats:
    """A row for each report, with its neighbours' daily counts in rising order."""
    padded = np.pad(per_day, _NEIGHBOURS, constant_values=_ABSENT)
    windows = sliding_window_view(padded, 2 * _NEIGHBOURS + 1).copy()
    # The middle of each window is the report itself.
    windows[:, _NEIGHBOURS] = _ABSENT
    return np.sort(windows, axis=1)


def _is_backlog_midway(per_day: float, length: int, level: float) -> bool:
    may_be_cluster = level < 1 and per_day * length <= _LARGEST_CLUSTER
    return per_day > _TIMES_MEDIAN * level and not may_be_cluster


def _is_backlog_near_end(per_day: Floats, report: int, length: int, level: float) -> bool:
    """Near the end, growth could explain a high report, so the bar is higher."""
    if level < _LEAST_LEVEL_NEAR_END or length >= _LONG_SPAN_DAYS:
        return False
    earlier = per_day[:report]
    later = per_day[report + 1 :]
    is_last_week = not len(later) and length >= WEEK
    times = _TIMES_NEIGHBOURS_IN_A_WEEK if is_last_week else _TIMES_NEIGHBOURS
    bar = times * _recent_growth(earlier) * earlier[-_NEIGHBOURS:].max()
    has_fallen_back = (later < _FALLEN_BACK_SHARE * per_day[report]).all()
    return bool(per_day[report] > bar and has_fallen_back)


def _recent_growth(per_day: Floats) -> float:
    """The factor by which the last few reports exceed the few before them; 1 if they do not."""
    recent = per_day[-_GROWTH_REPORTS:].mean()
    before = per_day[-2 * _GROWTH_REPORTS : -_GROWTH_REPORTS].mean()
    return float(np.clip((recent + 1) / (before + 1), 1, _MOST_GROWTH))
