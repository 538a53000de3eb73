"""The evenly spaced rows and releases on which archives are laid out. Days here are absolute, not positions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.series.archive import Archive
from epiturn.series.period import ROWS_FOR_RHYTHM, rhythm_of

# Rows kept before the longest delay, daily and otherwise. The core's memory of older ones has all but faded.
_DAILY_HISTORY = 350
_LONGER_HISTORY = 200
# The default longest delay holds this share of all that is reported.
_SHARE_WITHIN_LONGEST = 0.99
# Changes later than these, for daily rows and longer ones, are new definitions more often than late reports.
_LONGEST_DAILY_DELAY = 120
_LONGEST_OTHER_DELAY = 182
# The default longest delay is at least two weeks, and four rows.
_SHORTEST_DELAY = 14
_FEWEST_ROWS = 4
# Until an outbreak has shown its longest delays, they are taken to reach four weeks.
_SHORTEST_DELAY_WHEN_YOUNG = 28
# Delays are judged on the changes of the last two years.
_DAYS_FOR_DELAYS = 730


def rows_back(days: Ints, last_day: int, step: float) -> Ints:
    """How many rows each day lies before `last_day`."""
    return np.rint((last_day - days) / step).astype(np.int64)


@dataclass(frozen=True, eq=False)
class ReleaseGrid:
    """Row `t` after delay `d` is as of release `t + d`, and the last row goes with the last release.

    Attributes
    ----------
    step
        Days from one row to the next, and from one release to the next.
    last_day
        The day of the last row.
    cut_offs
        For each release, the last day whose reports it includes.
    first_release, last_release
        The releases that hold the source's first and last reports. The first is negative if it lies before the grid.
    delays
        For each column, the days from a row's date to its release.
    first_typical_row
        Earlier rows date from before reporting began.
    """

    step: float
    last_day: int
    cut_offs: Floats
    first_release: int
    last_release: int
    delays: Ints
    first_typical_row: int

    @property
    def rows(self) -> int:
        return len(self.cut_offs)

    def row_of(self, days: Ints) -> Ints:
        """Negative before the grid."""
        return self.rows - 1 - rows_back(days, self.last_day, self.step)


def grid_for(archives: Sequence[Archive], days: Ints, max_delay: int | None) -> ReleaseGrid | None:
    """For archives that share their releases and have rows on these `days`. None if every row has settled."""
    source = archives[0]
    releases = source.releases
    step = float(source.step) if source.from_increments else rhythm_of(days)
    begun = days[days - source.lead <= releases[-1]]
    last_day = int(days[-1])
    last_begun = int(begun[-1]) if len(begun) else int(days[0])
    first_delay = int(releases[-1]) - (last_begun - source.lead)
    if max_delay is None:
        max_delay = _longest_delay(archives, step)
    columns = int((max_delay - first_delay) // step) + 1
    if columns < 2:
        return None

    history = _DAILY_HISTORY if step == 1 else _LONGER_HISTORY
    rows_not_begun = round((last_day - last_begun) / step)
    rows = min(round((last_day - days[0]) / step) + 1, history + columns + rows_not_begun)
    last_release = rows - 1 - rows_not_begun
    cut_offs = releases[-1] + step * (np.arange(rows) - last_release) + _leeway(releases, step)
    first_release = last_release - int((cut_offs[last_release] - releases[0]) // step)

    first_typical_row = 0
    if source.from_increments:
        rows_since_start = int((last_day - source.lead - releases[0]) // step)
        first_typical_row = max(rows - 1 - rows_since_start, 0)
    delays = np.rint(first_delay + step * np.arange(columns)).astype(np.int64)
    return ReleaseGrid(step, last_day, cut_offs, first_release, last_release, delays, first_typical_row)


def _leeway(releases: Ints, step: float) -> float:
    """A weekly release that comes a few days early or late still belongs to its week."""
    usual_gap = np.median(np.diff(releases[-ROWS_FOR_RHYTHM:]))
    return step // 2 if usual_gap > step / 2 else 0.0


def share_later_than(archive: Archive, max_delay: int) -> float:
    """The share of all reports and revisions that came after that delay."""
    changed_by_delay = _changed_by_delay([archive], _LONGEST_OTHER_DELAY)
    total = changed_by_delay.sum()
    return float(changed_by_delay[max_delay + 1 :].sum() / total) if total else 0.0


def _changed_by_delay(archives: Sequence[Archive], limit: int) -> Floats:
    """How much was reported or revised at each delay up to `limit` days."""
    first_release = int(archives[0].releases[0])
    last_release = int(archives[0].releases[-1])
    changed_by_delay = np.zeros(limit + 1)
    for archive in archives:
        delays = np.maximum(archive.known_on - archive.day + archive.lead, 0)
        # The first release holds all earlier history, which did not come late.
        counted = (delays <= limit) & (archive.known_on > max(first_release, last_release - _DAYS_FOR_DELAYS))
        values = np.array([_core.previous_values(archive)[counted], archive.value[counted]])
        before, after = np.where(np.isnan(values), 0.0, values)
        changed_by_delay += np.bincount(delays[counted], np.abs(after - before), limit + 1)
    return changed_by_delay


def _longest_delay(archives: Sequence[Archive], step: float) -> int:
    """The delay within which nearly everything has been reported or revised."""
    limit = _LONGEST_DAILY_DELAY if step == 1 else max(_LONGEST_OTHER_DELAY, round(_FEWEST_ROWS * step))
    so_far = np.cumsum(_changed_by_delay(archives, limit))
    longest = int(np.searchsorted(so_far, _SHARE_WITHIN_LONGEST * so_far[-1]))
    first_day = min(int(archive.day.min()) for archive in archives)
    last_release = int(archives[0].releases[-1])
    if 2 * longest > last_release - first_day:
        # The outbreak is too young to have shown its longest delays.
        longest = max(2 * longest, _SHORTEST_DELAY_WHEN_YOUNG)
    return min(max(longest, _SHORTEST_DELAY, round(_FEWEST_ROWS * step)), limit)
