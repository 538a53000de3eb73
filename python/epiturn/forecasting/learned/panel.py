"""The regions of one forecast as arrays: all that the learned forecaster is told."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.caching import cached_property

WEEKS_AHEAD = 52
YEARS_BACK = 5
# Those years, and half a year before the earliest, over which it is compared with this one.
WEEKS_BACK = 290
DAYS_BACK = 28
# Deaths follow the cases of at most this many weeks.
CASE_WEEKS = 16

# A rate has no natural "one case" to add before taking logs. This share of its mean over two years stands in.
_OFFSET_SHARE = 0.03
_OFFSET_WEEKS = 104
_SMALLEST_OFFSET = 1e-12


@dataclass(frozen=True, eq=False)
class Panel:
    """A row for each region. Time runs along the columns and ends at the region's own last report.

    Attributes
    ----------
    weeks
        `WEEKS_BACK` weekly totals, or weekly means of a share or level. NaN where unknown; never in the last.
    counted
        Whether the values are counts.
    last_day
        The last day of each row, in days since 1970 if `dated`.
    span
        The mean length of the latest reports, in days.
    days
        The last `DAYS_BACK` days, without their weekday pattern. NaN unless reports come more often than weekly.
    case_weeks, case_days
        For deaths, the cases up to the same day: `CASE_WEEKS` weeks and `DAYS_BACK` days. Otherwise NaN.
    generation_time
        Its mean in days, if it is known.
    are_apart
        Whether each row is to be forecast as if it were the only one, as are a backtest's origins.
    """

    weeks: Floats
    counted: Flags
    last_day: Ints
    dated: bool
    span: Floats
    days: Floats
    case_weeks: Floats
    case_days: Floats
    disease: str | None = None
    generation_time: float | None = None
    are_apart: bool = False

    def __len__(self) -> int:
        return len(self.weeks)

    @cached_property
    def weeks_behind(self) -> Ints:
        """By how many weeks each row ends before the latest."""
        latest = self.last_day if self.are_apart else self.last_day.max()
        return np.asarray(np.rint((latest - self.last_day) / 7), dtype=np.int64)

    @cached_property
    def offset(self) -> Floats:
        """What is added to a value before its log is taken."""
        usual = np.nanmean(self.weeks[:, -_OFFSET_WEEKS:], axis=1)
        if not usual.all():
            usual = np.where(usual > 0, usual, np.nanmean(self.weeks, axis=1))
        return np.where(self.counted, 1.0, np.maximum(_OFFSET_SHARE * usual, _SMALLEST_OFFSET))

    @cached_property
    def reported(self) -> Flags:
        return np.asarray(~np.isnan(self.weeks))

    @cached_property
    def begun(self) -> Flags:
        """The weeks from each row's first report on."""
        return np.logical_or.accumulate(self.reported, axis=1)

    @cached_property
    def logs(self) -> Floats:
        """log(1 + value / offset), with gaps bridged and the first value carried back."""
        return bridged(np.log1p(self.weeks / self.offset[:, None]))


def bridged(rows: Floats) -> Floats:
    """Straight lines across each row's NaNs, and level ones before its first value and after its last."""
    known = ~np.isnan(rows)
    if known.all():
        return rows
    # Most rows lack only their first weeks, which is far quicker to mend.
    first_values = np.take_along_axis(rows, known.argmax(axis=1)[:, None], axis=1)
    mended = np.where(known, rows, first_values)
    has_gaps = (known[:, :-1] & ~known[:, 1:]).any(axis=1)
    if has_gaps.any():
        mended[has_gaps] = _across_gaps(rows[has_gaps], known[has_gaps])
    return mended


def _across_gaps(rows: Floats, known: Flags) -> Floats:
    width = rows.shape[1]
    columns = np.arange(width)
    before = np.maximum.accumulate(np.where(known, columns, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, width)[:, ::-1], axis=1)[:, ::-1]
    before = np.where(before < 0, after, before).clip(max=width - 1)
    after = np.where(after == width, before, after)
    left = np.take_along_axis(rows, before, axis=1)
    right = np.take_along_axis(rows, after, axis=1)
    return np.asarray(left + (right - left) * (columns - before) / np.maximum(after - before, 1))


def last_columns(values: Floats, width: int) -> Floats:
    """The last `width` values along the last axis, with NaN in front if there are fewer."""
    kept = values[..., -width:]
    padded = np.full((*values.shape[:-1], width), np.nan)
    padded[..., width - kept.shape[-1] :] = kept
    return padded


def capped(values: Floats, limit: float) -> Floats:
    """Close to `values` when small, and never beyond `limit`, so that no freak input dominates."""
    return np.asarray(limit * np.tanh(values / limit))


def mean_where(values: Floats, weights: Floats | Flags, axis: int = 1) -> Floats:
    """A weighted mean that is 0 where nothing has weight. `weights` must be as long as `values` along `axis`."""
    total = weights.sum(axis=axis)
    return np.asarray((values * weights).sum(axis=axis) / np.where(total > 0, total, 1))
