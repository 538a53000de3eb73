"""What was reported and what is forecast as one run of days, from which any week can be read."""

from __future__ import annotations

import zlib

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.errors import DataError
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.paths import SamplePaths
from epiturn.results.forecast import Forecast
from epiturn.series.calendar import Calendar, When, show
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK
from epiturn.views import view_of

# More than any agency publishes, so that a reported value comes back as it was.
_SIGNIFICANT_DIGITS = 10
_EPOCH = Calendar(0, dated=True)


class Periods:
    """A forecast of cases or deaths from dated data. Days are counted from 1 January 1970.

    Daily counts stay on the day of their report, as in a hub's own data. Any other report is spread over the days
    that it covers. Days that no report covers are filled from those around them, and never taken as zero.

    Attributes
    ----------
    counted, held
        Whether the values are counts, and whether they are shares or levels. Rates are neither.
    last_reported
        The last day that a usable report covers.
    is_daily
        Whether reports come more often than weekly.
    """

    def __init__(self, forecast: Forecast) -> None:
        source = view_of(forecast).source
        measure = forecast.target
        drawn = source.measures[measure] if isinstance(source, SamplePaths) else None
        # From the first day ever reported, since a week or a season may begin before the analysis does.
        series = (drawn.series if drawn else view_of(forecast.outbreak)).whole()
        curve = Curve.of(series, measure)
        self.counted = curve.counted
        self.held = curve.held
        self.is_daily = curve.is_daily
        self.last_reported = curve.last_day
        self._today = series.calendar.origin + series.days - 1

        as_reported = curve.counted and curve.is_daily
        silence = series.days - curve.end
        if drawn is None:
            future = source.paths()
            silent_days = np.full((len(future), silence), curve.level[-WEEK:].mean())
        else:
            silent_days, future = np.hsplit(drawn.days, [silence])
            if as_reported:
                future = drawn.reports
                # The days that the next report will make up for are in the forecast already.
                silent_days[:, max(drawn.reporting.unreported_from - drawn.curve.end, 0) :] = 0
        if as_reported:
            unusable = series.reported(measure)[curve.end :]
            silent_days = np.where(np.isnan(unusable), silent_days, unusable)

        known, is_filled = _known_days(series, measure, as_reported)
        first_row = int(np.flatnonzero(np.isfinite(series.reported(measure)))[0])
        first = min(first_row, int(series.counts(measure).start[0]))
        self._first = series.calendar.origin + first
        self._is_filled = is_filled[first:]
        past = np.tile(known[first:], (len(future), 1))
        if curve.counted:
            region = zlib.crc32(str(series.region).encode(errors="replace"))
            generator = np.random.default_rng([forecast.seed, region])
            past[:, self._is_filled] = generator.poisson(past[:, self._is_filled])
        if drawn is not None and drawn.recent is not None:
            revisions = drawn.daily_revisions()[-past.shape[1] :]
            past[:, -len(revisions) :] += revisions.T
        self._days = np.hstack([past, silent_days, future])

    def ending(self, day: int, length: int = WEEK) -> Floats:
        """In each draw, the total of the `length` days up to `day`, or their mean for a share or a level."""
        stop = day + 1 - self._first
        period = f"The week to {iso(day)}" if length == WEEK else iso(day)
        if stop > self._days.shape[1]:
            raise DataError(f"{period} lies past the forecast. Forecast at least {day - self._today} days.")
        if stop <= 0:
            raise DataError(f"{period} lies before the data. Choose later weeks.")
        days = self._days[:, max(stop - length, 0) : stop]
        values = np.maximum(days.mean(axis=1) if self.held else days.sum(axis=1), 0)
        return np.asarray(np.rint(values) if self.counted else values)

    def peak(self, week_ends: range) -> tuple[Floats, Floats]:
        """The highest of these weeks in each draw, and each week's chance of being it."""
        # The last week first, so that an error asks for a forecast that reaches the end of the season.
        latest_first = [self.ending(day) for day in reversed(week_ends)]
        weeks = np.column_stack(latest_first[::-1])
        is_highest = weeks == weeks.max(axis=1, keepdims=True)
        # Weeks that tie share their draw.
        chances = (is_highest / is_highest.sum(axis=1, keepdims=True)).mean(axis=0)
        return weeks.max(axis=1), chances

    def days_filled(self, first: int, last: int) -> int:
        """How many of these days had no report, though later ones have."""
        return int(self._is_filled[max(first - self._first, 0) : max(last + 1 - self._first, 0)].sum())

    def caveats(self, first: int, last: int) -> list[str]:
        """What a reader should know of the weeks from day `first` to day `last`, which ends one."""
        notes = []
        if not self.is_daily and (last - self.last_reported) % WEEK:
            notes.append(
                f"The data's periods end on a {weekday(self.last_reported)} and the hub's "
                f"weeks on a {weekday(last)}, so each was shared out by its days."
            )
        if self.days_filled(first, last):
            notes.append("Days without a report were filled in from those around them.")
        return notes


def tidied(values: Floats, whole: bool) -> Floats:
    """Whole numbers, or else without the digits that only the arithmetic made."""
    if whole:
        return np.asarray(np.rint(values))
    return np.array([float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in values])


def day_of(when: When, what: str) -> int:
    return _EPOCH.position(when, what)


def iso(day: int) -> str:
    return show(_EPOCH.label(day))


def weekday(day: int) -> str:
    return f"{_EPOCH.label(day):%A}"


def _known_days(series: OutbreakView, measure: str, as_reported: bool) -> tuple[Floats, Flags]:
    """The value of each day up to the last usable report, and which of them were filled in."""
    reports = series.counts(measure)
    days = np.arange(reports.end)
    is_covered = days >= reports.start[np.searchsorted(reports.stop, days, side="right")]
    if not as_reported:
        return reports.daily, ~is_covered
    reported = series.reported(measure)[: reports.end]
    is_blank = np.isnan(reported)
    # A blank day that a later report covers is counted there.
    stand_ins = np.where(is_covered, 0.0, np.maximum(reports.daily, 0))
    return np.where(is_blank, stand_ins, reported), is_blank & ~is_covered
