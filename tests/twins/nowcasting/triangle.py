"""An archive as a reporting triangle: a row for each date, a column for each delay, and NaN where nothing was seen."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from epiturn.arrays import Flags, Floats
from epiturn.nowcasting.from_given_delay import least_grain
from epiturn.nowcasting.grid import ReleaseGrid
from epiturn.series.archive import Archive
from epiturn.units import WEEK
from numpy.lib.stride_tricks import sliding_window_view

# A release is compared with those of the same weekday in this many weeks before it.
_WEEKS_COMPARED = 6
# A day that brings under this share of the usual is a holiday. On a day that is merely quiet, the rows
# themselves are smaller as often as their reports are held back.
_HOLIDAY_SHARE = 0.15
# A weekday is closed if it has under this share of the releases of the busiest.
_CLOSED_SHARE = 0.2
# Where fewer cases than this are due, a quiet release can be chance.
_LEAST_DUE = 20
# The grain comes from the latest releases, for daily rows and longer ones.
_DAILY_RELEASES_FOR_GRAIN = 140
_OTHER_RELEASES_FOR_GRAIN = 80
_GRAIN_ITERATIONS = 4
_TINY = 1e-12


def releases_of(cells: Floats) -> np.ndarray:
    """The release of each cell."""
    rows, columns = cells.shape
    return np.arange(rows)[:, None] + np.arange(columns)


def triangle_of(archive: Archive, grid: ReleaseGrid) -> Floats:
    """Each row's value at each release. The archive's days are absolute, as the grid's are."""
    columns = len(grid.delays)
    rows = grid.row_of(archive.day)
    # A day lies beyond the grid if its value was withdrawn.
    on_grid = (rows >= 0) & (rows < grid.rows)
    rows = rows[on_grid]
    delays = np.maximum(grid.cut_offs.searchsorted(archive.known_on[on_grid]) - rows, 0)
    values = archive.value[on_grid]

    # Revisions are in order, so the latest one of a cell has the highest number. One spare column takes the rest.
    latest = np.full((grid.rows, columns + 1), -1)
    np.maximum.at(latest, (rows, np.minimum(delays, columns)), np.arange(len(values)))
    latest = np.maximum.accumulate(latest, axis=1)
    before_any = 0.0 if archive.from_increments else np.nan
    cells = np.append(values, before_any)[latest]

    triangle: Floats = cells[:, :columns].copy()
    releases = releases_of(triangle)
    triangle[(releases < grid.first_release) | (releases > grid.last_release)] = np.nan
    if grid.step == 1:
        triangle[_before_first_opening(archive, grid)] = np.nan
    # A row that had settled before it was first seen still shows the level.
    settled_unseen = np.isnan(triangle).all(axis=1) & (releases[:, -1] <= grid.last_release)
    triangle[settled_unseen, -1] = cells[settled_unseen, -1]
    return triangle


def _before_first_opening(archive: Archive, grid: ReleaseGrid) -> Flags:
    """The cells of daily rows that have met only weekdays on which the source hardly ever reports."""
    releases = grid.cut_offs.searchsorted(archive.releases[archive.releases >= grid.cut_offs[0]])
    by_weekday = np.bincount(releases % WEEK, minlength=WEEK)
    is_closed = by_weekday < _CLOSED_SHARE * by_weekday.max()
    weekdays = releases_of(np.empty((grid.rows, len(grid.delays)))) % WEEK
    return np.asarray(np.logical_and.accumulate(is_closed[weekdays], axis=1))


def added_up(triangles: Iterable[Floats], grid: ReleaseGrid) -> Floats:
    """The strata together. One that is first seen late counts as unchanged until then, not as a late report."""
    total = np.zeros((grid.rows, len(grid.delays)))
    seen = np.zeros(total.shape, dtype=bool)
    for triangle in triangles:
        own_seen = ~np.isnan(triangle)
        last_seen = np.maximum.accumulate(np.where(own_seen, np.arange(total.shape[1]), 0), axis=1)
        first_seen = own_seen.argmax(axis=1)[:, None]
        total += np.nan_to_num(np.take_along_axis(triangle, np.maximum(last_seen, first_seen), axis=1))
        seen |= own_seen
    return np.where(seen, total, np.nan)


def missed_releases(triangle: Floats, grid: ReleaseGrid, are_counts: bool) -> Flags:
    """The releases that were skipped, or that fell on a holiday. A weekday that is always quiet is not among them."""
    changes = np.abs(np.diff(np.nan_to_num(triangle), axis=1, prepend=0.0))
    releases = releases_of(triangle)
    usable = (releases > grid.first_release) & (releases <= grid.last_release)
    brought = np.bincount(releases[usable], changes[usable], grid.rows).astype(float)
    if grid.step == 1:
        due = _due_by_weekday(brought)
        missed = brought < _HOLIDAY_SHARE * due
    else:
        due = _median_before(brought, spacing=1)
        missed = (brought == 0) & (due > 0)
    return np.asarray(missed & (due >= _LEAST_DUE if are_counts else brought == 0))


def _due_by_weekday(brought: Floats) -> Floats:
    """What each day's release should bring, from the week before it and that weekday's usual share of such a week."""
    week_before = sliding_window_view(np.pad(brought, (7, 0)), 7)[:-1].sum(axis=1)
    shares = np.divide(brought, week_before, out=np.zeros(len(brought)), where=week_before > 0)
    return np.asarray(week_before * _median_before(shares, spacing=7))


def _median_before(values: Floats, spacing: int) -> Floats:
    reach = _WEEKS_COMPARED * spacing
    padded = np.concatenate([np.zeros(reach), values])
    earlier = padded[np.add.outer(np.arange(len(values)), np.arange(0, reach, spacing))]
    return np.asarray(np.median(earlier, axis=1))


def without_releases(triangle: Floats, missed: Flags) -> Floats:
    """With the missed releases unseen, so that neither they nor the catch-up after them pass for a change of delay."""
    beyond_the_last = np.zeros(triangle.shape[1], dtype=bool)
    is_missed = np.concatenate([missed, beyond_the_last])[releases_of(triangle)]
    return np.where(is_missed, np.nan, triangle)


def grain_of(triangle: Floats, grid: ReleaseGrid, are_counts: bool) -> float:
    """The variance of a small change over its mean: 1 for Poisson counts, more for batches or scaled-up samples."""
    reach = _DAILY_RELEASES_FOR_GRAIN if grid.step == 1 else _OTHER_RELEASES_FOR_GRAIN
    recent = np.where(releases_of(triangle) > grid.last_release - reach, triangle, np.nan)
    least = least_grain(recent, are_counts)
    recent = recent[grid.first_typical_row :]
    changes = np.diff(recent, axis=1)
    sizes = np.nan_to_num(np.maximum(np.maximum(recent[:, 1:], recent[:, :-1]), 0))
    changes = np.nan_to_num(changes)

    # Each change is taken as binomial in its row's value, at its delay's overall shares.
    size_by_delay = np.maximum(sizes.sum(axis=0), _TINY)
    net_share = changes.sum(axis=0) / size_by_delay
    gross_share = np.minimum(np.abs(changes).sum(axis=0) / size_by_delay, 1)
    squared_residuals = (changes - sizes * net_share) ** 2
    variances = sizes * gross_share * (1 - gross_share)
    if not variances.any():
        return least
    grain = np.inf
    for _ in range(_GRAIN_ITERATIONS):
        # Large changes vary in proportion to their size, which is not grain, so they count for little.
        weights = (1 + variances / (2 * grain)) ** -2.0
        grain = max(float((weights * squared_residuals).sum() / (weights * variances).sum()), least)
    return grain
