"""From a series as it was published to the weeks and days that the learned forecaster reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.forecasting.learned.panel import CASE_WEEKS, DAYS_BACK, WEEKS_BACK, Panel, last_columns
from epiturn.series.view import OutbreakView

# Reports this far apart, in days, say nothing about the days within a week.
WEEKLY_SPAN = 6.5
# Deaths follow cases only if the two series end about together.
_LARGEST_LEAD = 28


@dataclass(frozen=True, eq=False)
class Curve:
    """One measure of one region, from its first usable report to its last.

    Attributes
    ----------
    end
        The position after the last day that a usable report covers.
    last_day
        That last day on the calendar: days since 1970, or a day number.
    counted, held
        Whether the values are counts, and whether they are shares or levels. Rates are neither.
    level
        Each day's count or rate, without the weekday pattern and with gaps filled.
    weeks
        Weekly totals, or weekly means of held values, up to `end`. NaN where unreported.
    factors
        The weekday pattern, by position modulo 7.
    span
        The mean length of the last fortnight's reports, in days.
    dispersion
        The days' variance beyond Poisson's, over their squared mean.
    as_counts
        The factor that puts `level` on a scale at which the rules for counts apply.
    """

    end: int
    last_day: int
    counted: bool
    held: bool
    level: Floats
    weeks: Floats
    factors: Floats
    span: float
    dispersion: float
    as_counts: float

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> Curve:
        """The measure must have a usable report."""
        counted = series.scale == "count"
        reports = series.counts(measure)
        (level, weeks, factors), (span, dispersion, as_counts) = _core.daily_curve(reports, counted, WEEKS_BACK)
        end = reports.end
        last_day = series.calendar.origin + end - 1
        return cls(end, last_day, counted, reports.held, level, weeks, factors, span, dispersion, as_counts)

    @property
    def is_daily(self) -> bool:
        return self.span < WEEKLY_SPAN

    @property
    def has_scale(self) -> bool:
        """Nothing shows how large a rate, share or level might be if it has only ever been zero."""
        return self.counted or bool((self.weeks > 0).any())

    def leads(self, deaths: Curve) -> bool:
        """Whether these cases are recent enough to forecast the deaths from."""
        return abs(deaths.end - self.end) <= _LARGEST_LEAD and len(self.level) > self.end - deaths.end

    def days_until(self, end: int, days: int) -> Floats:
        """The `days` days before position `end`. Any after the last report are taken to be like its week."""
        unreported = np.full(max(end - self.end, 0), self.level[-7:].mean())
        joined = np.concatenate([self.level, unreported])
        return last_columns(joined[: len(self.level) + end - self.end], days)


def panel_of(
    curves: Sequence[Curve],
    cases: Sequence[Curve | None],
    dated: bool,
    disease: str | None,
    generation_time: float | None,
) -> Panel:
    """`cases` holds, for each curve of deaths, the cases that lead it, and otherwise None."""
    case_days = np.full((len(curves), 7 * CASE_WEEKS), np.nan)
    weeks = np.full((len(curves), WEEKS_BACK), np.nan)
    days = np.full((len(curves), DAYS_BACK), np.nan)
    for row, (curve, leading) in enumerate(zip(curves, cases, strict=True)):
        weeks[row, -len(curve.weeks) :] = curve.weeks
        if curve.is_daily:
            # As shares of a week's value, so that all scales are alike.
            recent = curve.level[-DAYS_BACK:]
            days[row, -len(recent) :] = recent / 7 if curve.held else recent
        if leading is not None:
            case_days[row] = leading.days_until(curve.end, 7 * CASE_WEEKS)
    return Panel(
        weeks=weeks,
        counted=np.array([curve.counted for curve in curves]),
        last_day=np.array([curve.last_day for curve in curves]),
        dated=dated,
        span=np.array([curve.span for curve in curves]),
        days=days,
        case_weeks=case_days.reshape(len(curves), CASE_WEEKS, 7).sum(axis=2),
        case_days=case_days[:, -DAYS_BACK:],
        disease=disease,
        generation_time=generation_time,
    )
