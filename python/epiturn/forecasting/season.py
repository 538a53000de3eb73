"""The answers about a season and a threshold, read off the weeks reported and the weeks drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.epidemic_threshold import with_gaps_filled
from epiturn.forecasting.learned.panel import last_columns
from epiturn.forecasting.question import MAX_DAYS
from epiturn.results.milestones import Answers
from epiturn.series.calendar import When, show
from epiturn.series.measures import HELD_SCALES
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK, WEEKS_A_YEAR

# A season that has fewer of its weeks reported may well have peaked in the others.
_LEAST_SHARE_REPORTED = 0.75
TOO_FEW_REPORTS = "too many of the season's weeks have no report"


@dataclass(frozen=True)
class Season:
    """Its first and last day, as positions. It has the weeks that end on or between them.

    `is_given` says that the user chose these days.
    """

    first: int
    last: int
    is_given: bool = True

    def week_ends(self, a_week_end: int) -> Ints:
        """The last day of each of its weeks, given that of any week."""
        return np.arange(self.first + (a_week_end - self.first) % 7, self.last + 1, 7)

    @classmethod
    def of(cls, series: OutbreakView, days: tuple[When, When]) -> Season:
        first = series.calendar.position(days[0], "the season's first day")
        last = series.calendar.position(days[1], "the season's last day")
        if not 6 <= last - first < MAX_DAYS:
            raise DataError("A season must end after it starts, and last from a week to a year.")
        if last < series.days:
            raise DataError(
                f"The season ended on {show(series.calendar.label(last))}, within the data. "
                "Give one that is still to end, or end the data earlier (--until)."
            )
        if last - series.days >= MAX_DAYS:
            raise DataError("The season must end within a year of the data, since no forecast reaches further.")
        return cls(first, last)


def season_answers(drawn: Drawn, season: Season) -> tuple[Answers, dict[str, str]]:
    """The answers, with dates as positions, and the reasons for any that are withheld."""
    ends = season.week_ends(week_end_of(drawn, season))
    weeks = weeks_ending(drawn, ends)
    answers = peak_and_total(weeks, ends, drawn.curve.counted, drawn.question.seed)

    withheld = {}
    if np.isfinite(weeks[0]).mean() < _LEAST_SHARE_REPORTED:
        withheld = dict.fromkeys(answers, TOO_FEW_REPORTS)
    earlier_ends = ends - WEEK * WEEKS_A_YEAR
    earlier = weeks_ending(drawn, earlier_ends)
    if np.isfinite(earlier[0]).mean() >= _LEAST_SHARE_REPORTED:
        answers["last_season_peak_height"] = np.nanmax(earlier, axis=1)
        answers["last_season_exceeded"] = (answers["season_peak_height"] > answers["last_season_peak_height"]).astype(
            float
        )
        if withheld:
            withheld["last_season_exceeded"] = withheld["season_peak_height"]
    return answers, withheld


def week_end_of(drawn: Drawn, season: Season) -> int:
    """Weekly reports keep their own weeks. Daily ones end theirs with a given season, or else with the data."""
    return season.last if drawn.curve.is_daily and season.is_given else drawn.curve.end - 1


def peak_and_total(weeks: Floats, ends: Ints, counted: bool, seed: int) -> Answers:
    """Of a season's weeks, by draw and week. In the total, a week without a report is filled from those around it."""
    known = np.nan_to_num(weeks)
    # Of weeks that tie, each is the peak in as many draws.
    tie_break = np.random.default_rng(seed).random(weeks.shape)
    peak_week = np.argmax((known == known.max(axis=1, keepdims=True)) * (1 + tie_break), axis=1)
    answers = {"season_peak_date": ends[peak_week].astype(float), "season_peak_height": known.max(axis=1)}
    if counted:
        unreported = with_gaps_filled(weeks.mean(axis=0))[np.isnan(weeks[0])].sum()
        answers["season_total"] = known.sum(axis=1) + round(unreported)
    return answers


def threshold_answers(drawn: Drawn, threshold: float) -> Answers:
    """Of the weeks that end within the days forecast."""
    today = drawn.series.days - 1
    a_week_end = today if drawn.curve.is_daily else drawn.curve.end - 1
    ends = np.arange(today + 1 + (a_week_end - today - 1) % 7, today + drawn.question.days + 1, 7)
    if not len(ends):
        return {}
    over = weeks_ending(drawn, ends) > threshold
    exceeded = over.any(axis=1)
    return {
        "threshold_exceeded": np.asarray(exceeded, dtype=float),
        "threshold_date": np.where(exceeded, ends[over.argmax(axis=1)], np.inf),
    }


def weeks_ending(drawn: Drawn, ends: Ints) -> Floats:
    """By draw and week in a row: totals, or means of a share or level. NaN for a week without any report."""
    first = int(ends[0]) - 6
    days_known = max(drawn.curve.end - first, 0)
    reported = _reported_days(drawn.series, drawn.measure)
    past = np.tile(last_columns(reported, days_known) if days_known else reported[:0], (drawn.question.draws, 1))
    revisions = drawn.revisions
    days_revised = min(revisions.shape[1], days_known)
    if days_revised:
        past[:, -days_revised:] += revisions[:, -days_revised:]
    days = np.hstack([past, drawn.days[:, max(first - drawn.curve.end, 0) :]])
    return _by_week(days[:, : 7 * len(ends)].reshape(len(days), -1, 7), drawn.series)


def reported_weeks(series: OutbreakView, measure: str, ends: Ints) -> Floats:
    """As one draw of `weeks_ending`, from the reports alone and for any weeks."""
    reported = _reported_days(series, measure)
    days = series.earlier_days + ends[:, None] + np.arange(-6, 1)
    is_inside = (days >= 0) & (days < len(reported))
    return _by_week(np.append(reported, np.nan)[np.where(is_inside, days, -1)], series)


def _by_week(days: Floats, series: OutbreakView) -> Floats:
    """The last axis holds a week's days."""
    known = np.isfinite(days).sum(axis=-1)
    means = np.nansum(days, axis=-1) / np.where(known > 0, known, np.nan)
    weeks: Floats = means if series.scale in HELD_SCALES else 7 * means
    return np.rint(weeks) if series.scale == "count" else weeks


def _reported_days(series: OutbreakView, measure: str) -> Floats:
    """From the first day ever reported to the last usable report. NaN where no usable report covers a day."""
    reports = series.whole().counts(measure)
    days = np.arange(reports.end)
    report_of_day = np.searchsorted(reports.stop, days, side="right")
    return np.where(days >= reports.start[report_of_day], reports.per_day[report_of_day], np.nan)
