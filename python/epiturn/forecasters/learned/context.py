"""The regions of one forecast as arrays: all that the learned forecaster is told."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.caching import cached_property
from epiturn.series.curve import WEEKS_BACK, Curve, has_leading_cases
from epiturn.units import WEEK

WEEKS_AHEAD = 52
YEARS_BACK = 5
DAYS_BACK = 28
# Deaths follow the cases of at most this many weeks.
CASE_WEEKS = 16

# A rate has no natural "one case" to add before taking logs. This share of its mean over two years stands in.
_OFFSET_SHARE = 0.03
_OFFSET_WEEKS = 104
_SMALLEST_OFFSET = 1e-12


@dataclass(frozen=True, eq=False)
class Context:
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

    @classmethod
    def of(
        cls,
        regions: Sequence[Mapping[str, Curve]],
        measure: str,
        dated: bool,
        disease: str | None = None,
        generation_time: float | None = None,
    ) -> Context:
        """From each region's curves, by measure."""
        curves = [region[measure] for region in regions]
        case_days = np.full((len(curves), WEEK * CASE_WEEKS), np.nan)
        weeks = np.full((len(curves), WEEKS_BACK), np.nan)
        days = np.full((len(curves), DAYS_BACK), np.nan)
        for row, (curve, region) in enumerate(zip(curves, regions, strict=True)):
            weeks[row, -len(curve.weeks) :] = curve.weeks
            if curve.is_daily:
                # As shares of a week's value, so that all scales are alike.
                recent = curve.level[-DAYS_BACK:]
                days[row, -len(recent) :] = recent / WEEK if curve.held else recent
            if measure == "deaths" and has_leading_cases(region):
                case_days[row] = last_columns(_days_until(region["cases"], curve.end), WEEK * CASE_WEEKS)

        return cls(
            weeks=weeks,
            counted=np.array([curve.counted for curve in curves]),
            last_day=np.array([curve.last_day for curve in curves]),
            dated=dated,
            span=np.array([curve.span for curve in curves]),
            days=days,
            case_weeks=case_days.reshape(len(curves), CASE_WEEKS, WEEK).sum(axis=2),
            case_days=case_days[:, -DAYS_BACK:],
            disease=disease,
            generation_time=generation_time,
        )

    def __len__(self) -> int:
        return len(self.weeks)

    @cached_property
    def weeks_behind(self) -> Ints:
        """By how many weeks each row ends before the latest."""
        return np.asarray(np.rint((self.last_day.max() - self.last_day) / WEEK), dtype=np.int64)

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


def _days_until(curve: Curve, end: int) -> Floats:
    """Its days before position `end`. Any after the last report are taken to be like its week."""
    unreported = np.full(max(end - curve.end, 0), curve.level[-WEEK:].mean())
    return np.concatenate([curve.level, unreported])[: len(curve.level) + end - curve.end]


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
