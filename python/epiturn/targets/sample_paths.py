"""One measure's past joined to its sample paths, from which any days, weeks or months can be read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.series.counts import Counts
from epiturn.series.period import Period, Periods
from epiturn.series.schedule import DailySchedule, days_covered, rows_end
from epiturn.series.totals import reported_totals
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK

HALF_WEEK = WEEK // 2


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Days are the series' positions. Every table has a row for each period and a column for each draw.

    Attributes
    ----------
    series
        The past, with any nowcast's medians.
    edges, values
        The periods that differ between draws. Up to the last usable report, the values are what the nowcast's
        draw adds to its median. After it, they are the forecaster's samples.
    key
        Chooses the days on which a daily series will have no report.
    """

    series: OutbreakView
    measure: str
    edges: Ints
    values: Floats
    key: int = 0

    @cached_property
    def reports(self) -> Counts:
        return self.series.counts(self.measure)

    @cached_property
    def end(self) -> int:
        """The position after the last usable report."""
        return self.reports.end

    @property
    def today(self) -> int:
        """The last day before the forecast. It is later than the last report, if that is overdue."""
        return self.series.days - 1

    @property
    def draws(self) -> int:
        return int(self.values.shape[1])

    @property
    def counted(self) -> bool:
        return self.series.scale == "count"

    def summary_periods(self, anchor: int) -> Periods:
        """The series' own weeks or months. Days have none, and so get the weeks that start on the `anchor`."""
        period = self.series.period
        return Periods(period.summary, anchor if period is Period.DAY else self.end, self.series.calendar)

    # When things happen

    def totals(self, edges: Ints) -> Floats:
        """Or means, of a share or level. NaN for a past period without a usable report."""
        totals = self.drawn(edges)
        if edges[0] < self.end:
            totals += self.known_totals(edges)[:, None]
            np.maximum(totals, 0, out=totals)
        return np.rint(totals, out=totals) if self.counted else totals

    def known_totals(self, edges: Ints) -> Floats:
        """The part of `totals` that is the same in every draw."""
        known = reported_totals(self.series, self.measure, edges)
        first_open = int(edges[1:].searchsorted(self.end, side="right"))
        known[first_open:] = 0
        if first_open < len(known) and edges[first_open] < self.end:
            start, stop = edges[first_open : first_open + 2].tolist()
            known[first_open] = self.known_days(start, self.end).sum() / (stop - start if self.reports.held else 1)
        return known

    def days(self, first: int, stop: int) -> Floats:
        """Each period is shared out evenly among its days, and days without a report are filled in."""
        days = self.drawn(np.arange(first, stop + 1))
        if first < self.end:
            past = days[: self.end - first]
            past += self.known_days(first, first + len(past))[:, None]
            np.maximum(past, 0, out=past)
        return days

    def known_days(self, first: int, stop: int) -> Floats:
        """Up to `end`. Those before the analysis count too."""
        daily = self.series.whole().counts(self.measure).daily
        return daily.take(np.arange(first, stop) + self.series.earlier_days, mode="clip")

    def weekly_means(self, first: int, stop: int) -> Floats:
        """For each of these days, the mean of the seven around it."""
        days = self.days(first - HALF_WEEK, stop + HALF_WEEK)
        totals = _core.convolve(days, np.ones(WEEK), WEEK - 1)
        return np.divide(totals, WEEK, out=totals)

    def drawn(self, edges: Ints) -> Floats:
        """The `values`, shared out by their days among other periods."""
        return _core.regroup(self.values, self.edges, edges, self.reports.held)

    # When they are published

    def published(self, edges: Ints) -> Floats:
        """What the reports dated between these edges will add up to. A share or level holds on each day covered."""
        if self.reports.held:
            return self.totals(edges)
        if self.series.period is not Period.DAY:
            return self.totals(days_covered(self.series, self.measure, edges))

        schedule = self.daily_schedule
        first = schedule.unreported_from
        if first == self.series.days and schedule.chance.min() == 1 and not schedule.lapse_chance:
            return self.drawn(edges)
        days = np.arange(first, edges[-1] + 1)
        chance = schedule.chance[(first + np.arange(WEEK)) % WEEK].tolist()
        reports = _core.hold_back(self.drawn(days), chance, schedule.lapse_chance, self.series.days - first, self.key)
        return _core.regroup(reports, days, edges, False)

    def total_by(self, stop: int) -> Floats:
        """By draw: all that was reported, what is late, and what will be published before position `stop`."""
        forecast = np.array([self.series.days, stop])
        (revisions,) = self.drawn(np.array([self.edges[0], self.end]))
        first_missing = min(rows_end(self.series, self.measure), self.unreported_from)
        (missing_rows,) = self.drawn(np.array([first_missing, self.unreported_from]))
        (to_come,) = self.published(forecast)
        return np.asarray(self.series.total(self.measure) + np.rint(revisions + missing_rows) + to_come)

    @cached_property
    def daily_schedule(self) -> DailySchedule:
        return DailySchedule.of(self.series, self.measure)

    @cached_property
    def unreported_from(self) -> int:
        """The first day that the next report will cover."""
        if self.series.period is Period.DAY:
            return self.daily_schedule.unreported_from
        return int(days_covered(self.series, self.measure, np.array([self.series.days]))[0])
