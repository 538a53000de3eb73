"""The periods that a series lives on: days, weeks or calendar months."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from epiturn.arrays import Ints
from epiturn.caching import cached_property
from epiturn.series.calendar import Calendar
from epiturn.units import MONTH, MONTHS_A_YEAR, WEEK, WEEKS_A_YEAR, YEAR

# The rhythm is that of the latest rows, since a source can change from daily to weekly.
ROWS_FOR_RHYTHM = 12
_SHORTEST_MONTH = 28
_LONGEST_MONTH = 31


class Period(StrEnum):
    """The shortest stretch of time that a series' rows tell of."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"

    @classmethod
    def of_rows(cls, rows: Ints, calendar: Calendar) -> Period:
        """From the positions of a series' rows. Rows that are further apart cover several periods each."""
        latest = rows[-ROWS_FOR_RHYTHM:]
        usual_gap = usual_gap_of(rows)
        if usual_gap < WEEK:
            return cls.DAY
        if usual_gap >= _SHORTEST_MONTH and calendar.dated and _keep_to_months(calendar.origin + latest):
            return cls.MONTH
        return cls.WEEK

    @cached_property
    def days(self) -> float:
        """Its mean length."""
        return {Period.DAY: 1, Period.WEEK: WEEK, Period.MONTH: MONTH}[self]

    @property
    def per_year(self) -> int:
        return {Period.DAY: int(YEAR), Period.WEEK: WEEKS_A_YEAR, Period.MONTH: MONTHS_A_YEAR}[self]

    @property
    def adjective(self) -> str:
        return "daily" if self is Period.DAY else f"{self}ly"

    @property
    def summary(self) -> Period:
        """The period by which such a series is quoted and scored. Days go by the week, which evens out weekdays."""
        return Period.WEEK if self is Period.DAY else self


@dataclass(frozen=True)
class Periods:
    """An endless run of periods, of which number 0 starts on position `anchor` of the `calendar`.

    A stretch of them is given by its edges: the position of each one's first day, and then of the day after the last.
    """

    period: Period
    anchor: int
    calendar: Calendar

    @classmethod
    def calendar_months(cls, calendar: Calendar) -> Periods:
        # A calendar of dates counts from the first of a month.
        return cls(Period.MONTH, -calendar.origin, calendar)

    def edges(self, first: int, stop: int) -> Ints:
        """Of the periods from number `first` up to number `stop`."""
        numbers = np.arange(first, stop + 1)
        if self.period is not Period.MONTH:
            return self.anchor + int(self.period.days) * numbers

        month, day_of_month = _month_and_day(np.array(self.calendar.origin + self.anchor))
        starts = _first_days(month + numbers)
        last_days = _first_days(month + numbers + 1) - 1
        return np.asarray(np.minimum(starts + day_of_month, last_days) - self.calendar.origin)

    def number(self, position: int) -> int:
        """Of the period that holds this day."""
        if self.period is not Period.MONTH:
            return (position - self.anchor) // int(self.period.days)
        nearest = round((position - self.anchor) / MONTH)
        return nearest if self.edges(nearest, nearest)[0] <= position else nearest - 1

    def covering(self, start: int, stop: int) -> Ints:
        """The edges of the periods that hold any of the days from `start` up to `stop`."""
        return self.edges(self.number(start), self.number(stop - 1) + 1)

    def ending_within(self, start: int, stop: int) -> Ints:
        """The edges of those whose last day is one of these days."""
        return self.edges(self.number(start), self.number(stop))

    def within(self, start: int, stop: int) -> Ints:
        """The edges of those that lie wholly within these days."""
        first = self.number(start - 1) + 1
        return self.edges(first, max(self.number(stop), first))


def usual_gap_of(days: Ints) -> int:
    """The lower median of the days between the latest rows; 1 if there is only one row."""
    gaps = np.sort(np.diff(days[-ROWS_FOR_RHYTHM:]))
    return int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1


def rhythm_of(days: Ints) -> float:
    """The days from one row to the next. It is 1 if the rows keep to no longer rhythm."""
    gaps = np.diff(days[-ROWS_FOR_RHYTHM:])
    if len(gaps) == 0:
        return 1.0
    shortest = int(gaps.min())
    if _SHORTEST_MONTH <= shortest <= _LONGEST_MONTH:
        return MONTH
    if shortest <= YEAR + 1 and (gaps % shortest == 0).all():
        return float(shortest)
    return 1.0


def _keep_to_months(days: Ints) -> bool:
    """Whether all are the last day of a month, or the same day of one."""
    return any(np.ptp(_month_and_day(dates)[1]) == 0 for dates in (days + 1, days))


def _month_and_day(days: Ints) -> tuple[Ints, Ints]:
    """The months since 1970, and the days since each month's first."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months, days - _first_days(months)


def _first_days(months: Ints) -> Ints:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
