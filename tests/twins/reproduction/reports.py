"""The reports of one stretch of days, as the smoother takes them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.series import NowcastSeries
from epiturn.series.counts import Counts

# A rate that is never zero shows no counting noise of its own. Its lowest value is taken as this many cases, so
# that next to none is imposed and the smoother learns the noise from the data.
_CASES_IN_LOWEST_RATE = 1000.0
# Added before taking the log of a nowcast's draws, which may be zero.
_HALF_A_CASE = 0.5
# A nowcast fills an empty row from the trend, which is no evidence about the trend. So the log of a row gets this
# much more error for each case that is still to come per case known.
_ERROR_PER_MISSING_CASE = 0.05
# The share known is taken as at least this, which already leaves a row no weight.
_LEAST_COMPLETENESS = 1e-3


@dataclass(frozen=True, eq=False)
class Reports:
    """Counts over spans of days, which count from the stretch's first.

    Attributes
    ----------
    days
        The length of the stretch.
    start, stop
        Report `i` covers the days `start[i] <= day < stop[i]`.
    cases
        The counts. Values on other scales are given in units of about one case.
    completeness
        The share of each that is known; the rest is nowcast.
    late_covariance
        The covariance of the errors that the nowcast leaves in their logs.
    """

    days: int
    start: Ints
    stop: Ints
    cases: Floats
    completeness: Floats
    late_covariance: Floats

    def __len__(self) -> int:
        return len(self.cases)


@dataclass(frozen=True, eq=False)
class Source:
    """One measure from its first case on. Positions count from the first day ever reported.

    Attributes
    ----------
    counts
        The usable reports, as sums over their spans.
    recent, recent_days
        The nowcast, if there is one, and the position of each of its reports.
    """

    counts: Counts
    is_counted: bool
    recent: NowcastDraws | None
    recent_days: Ints

    @classmethod
    def of(cls, completed: NowcastSeries, measure: str) -> Source:
        series = completed.series
        counts = series.whole().counts(measure)
        sums = np.maximum(counts.per_day * counts.length, 0)
        # Zeros before the first case say when it was imported, and nothing about transmission.
        has_begun = np.cumsum(sums) > 0
        recent = completed.recent.get(measure)
        recent_days = np.zeros(0, np.int64) if recent is None else recent.days + series.earlier_days
        return cls(
            counts=Counts(counts.start, counts.stop, sums).where(has_begun),
            is_counted=series.scale == "count",
            recent=recent,
            recent_days=recent_days,
        )

    def between(self, first: int, stop: int) -> Reports:
        """The reports that lie wholly within those days."""
        counts = self.counts.where((self.counts.start >= first) & (self.counts.stop <= stop))
        unit = 1.0 if self.is_counted else _worth_of_one_case(counts.value)
        completeness, late_covariance = self._late_errors(counts, unit)
        return Reports(
            days=stop - first,
            start=counts.start - first,
            stop=counts.stop - first,
            cases=counts.value / unit,
            completeness=completeness,
            late_covariance=late_covariance,
        )

    def _late_errors(self, counts: Counts, unit: float) -> tuple[Floats, Floats]:
        """Each report's completeness, and the covariance of the logs."""
        completeness = np.ones(len(counts))
        covariance = np.zeros((len(counts), len(counts)))
        # Repairs may have joined several nowcast rows into one report.
        holds_row = (counts.start[:, None] <= self.recent_days) & (self.recent_days < counts.stop[:, None])
        late = np.flatnonzero(holds_row.any(axis=1))
        if self.recent is None or not len(late):
            return completeness, covariance

        rows_of_report = holds_row[late].astype(float)
        share_known = rows_of_report @ self.recent.completeness / rows_of_report.sum(axis=1)
        completeness[late] = np.clip(share_known, _LEAST_COMPLETENESS, 1)
        missing_per_known = 1 / completeness[late] - 1

        logs = np.log(self.recent.paths @ rows_of_report.T / unit + _HALF_A_CASE)
        errors = logs - logs.mean(axis=0)
        from_filling = np.diag((_ERROR_PER_MISSING_CASE * missing_per_known) ** 2)
        covariance[np.ix_(late, late)] = errors.T @ errors / len(errors) + from_filling
        return completeness, covariance


def _worth_of_one_case(values: Floats) -> float:
    """For rates, shares and levels. Where some are zero, cases are few, and one is the least step between values."""
    distinct = np.unique(values)
    if not distinct.any():
        return 1.0
    negligible = float(distinct[distinct > 0][0]) / _CASES_IN_LOWEST_RATE
    if distinct[0] > 0:
        return negligible
    return max(float(np.diff(distinct).min()), negligible)
