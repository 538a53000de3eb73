"""What was reported and what is forecast as one run of days, from which any of a hub's weeks can be read."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.errors import DataError
from epiturn.forecasters.sources import random_stream
from epiturn.results.forecast import Forecast
from epiturn.results.prediction import Prediction
from epiturn.series.calendar import Calendar, When, show
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.targets.course import Course
from epiturn.units import WEEK
from epiturn.views import view_of

# More than any agency publishes, so that a reported value comes back as it was.
_SIGNIFICANT_DIGITS = 10
_EPOCH = Calendar(0, dated=True)
# The days that are filled in have random numbers of their own, apart from the forecast's.
_FILLING_STREAM = 2


class HubValues:
    """A forecast of cases or deaths from dated data. Days are counted from 1 January 1970.

    Daily counts stay on the day of their report, as in a hub's own data. Any other report is spread over the days
    that it covers. Days that no report covers are filled from those around them, and never taken as zero.

    Attributes
    ----------
    counted
        Whether the values are counts.
    last_reported
        The last day that a usable report covers.
    """

    def __init__(self, forecast: Forecast) -> None:
        measure = forecast.target
        prediction = view_of(forecast).prediction
        # From the first day ever reported, since a week or a season may begin before the analysis does.
        series = (prediction.series if prediction else view_of(forecast.outbreak)).whole()
        reports = series.counts(measure)
        self.counted = series.scale == "count"
        self.last_reported = series.calendar.origin + reports.end - 1
        self._held = reports.held
        self._period = series.period
        self._today = series.calendar.origin + series.days - 1

        as_reported = self.counted and series.period is Period.DAY
        known, is_filled = _known_days(series, measure, as_reported)
        days = _projected_days(forecast, series) if prediction is None else _drawn_days(prediction, as_reported)
        past = days[: reports.end]
        if self.counted:
            generator = np.random.default_rng(
                [*random_stream(forecast.seed, measure, str(series.region)), _FILLING_STREAM]
            )
            past[is_filled] += generator.poisson(known[is_filled, None], past[is_filled].shape)
            known = np.where(is_filled, 0, known)
        past += known[:, None]
        rows = np.flatnonzero(np.isfinite(series.reported(measure)))
        if as_reported:
            unusable = rows[rows >= reports.end]
            days[unusable] = series.reported(measure)[unusable, None]

        first = min(int(rows[0]), int(reports.start[0]))
        self._first = series.calendar.origin + first
        self._is_filled = is_filled[first:]
        self._days = days[first:]

    def ending(self, day: int, length: int = WEEK) -> Floats:
        """In each draw, the total of the `length` days up to `day`, or their mean for a share or a level."""
        stop = day + 1 - self._first
        period = f"The week to {iso(day)}" if length == WEEK else iso(day)
        if stop > len(self._days):
            raise DataError(f"{period} lies past the forecast. Forecast at least {day - self._today} days.")
        if stop <= 0:
            raise DataError(f"{period} lies before the data. Choose later weeks.")
        days = self._days[max(stop - length, 0) : stop]
        values = np.maximum(days.mean(axis=0) if self._held else days.sum(axis=0), 0)
        return np.asarray(np.rint(values) if self.counted else values)

    def peak(self, week_ends: range) -> tuple[Floats, Floats]:
        """The highest of these weeks in each draw, and each week's chance of being it."""
        # The last week first, so that an error asks for a forecast that reaches the end of the season.
        latest_first = [self.ending(day) for day in reversed(week_ends)]
        peak_days, heights = Course(np.array(week_ends), np.zeros(0), np.array(latest_first[::-1])).peak()
        return heights, np.array([np.mean(peak_days == day) for day in week_ends])

    def days_filled(self, first: int, last: int) -> int:
        """How many of these days had no report, though later ones have."""
        return int(self._is_filled[max(first - self._first, 0) : max(last + 1 - self._first, 0)].sum())

    def caveats(self, first: int, last: int) -> list[str]:
        """What a reader should know of the weeks from day `first` to day `last`, which ends one."""
        notes = []
        if self._period is Period.MONTH:
            notes.append("The data are monthly, so each month was shared out among the hub's weeks by its days.")
        if self._period is Period.WEEK and (last - self.last_reported) % WEEK:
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


def _drawn_days(prediction: Prediction, as_reported: bool) -> Floats:
    """By day and draw, from the first day ever reported: what each draw adds to the known days."""
    paths = prediction.sample_paths()
    earlier = paths.series.earlier_days
    days = paths.drawn(np.arange(-earlier, prediction.stop + 1))
    if as_reported:
        # The days that the next report will make up for count on its own day.
        days[earlier + max(paths.unreported_from, paths.end) :] = 0
        days[earlier + paths.today + 1 :] = prediction.paths()
    return days


def _projected_days(projection: Forecast, series: OutbreakView) -> Floats:
    """As `_drawn_days`. The days since the last usable report are taken to be like the week before them."""
    reports = series.counts(projection.target)
    days = np.zeros((series.days + projection.days, projection.draws))
    days[reports.end : series.days] = reports.daily[-WEEK:].mean()
    days[series.days :] = view_of(projection).source.paths()
    return days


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
