"""The answers about a season and a threshold, read off the weeks reported and the weeks drawn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.epidemic_threshold import with_gaps_filled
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
    known = np.where(np.isnan(weeks), 0.0, weeks)
    highest = known.max(axis=1)
    peak_week = np.argmax((known == highest[:, None]) * _tie_breaks(weeks.shape, seed), axis=1)
    answers = {"season_peak_date": ends[peak_week].astype(float), "season_peak_height": highest}
    if counted:
        unreported = with_gaps_filled(weeks.mean(axis=0))[np.isnan(weeks[0])].sum()
        answers["season_total"] = known.sum(axis=1) + round(unreported)
    return answers


@lru_cache(maxsize=2)
def _tie_breaks(shape: tuple[int, ...], seed: int) -> Floats:
    """Of weeks that tie, each is the peak in as many draws. Regions share these."""
    return np.asfortranarray(1 + np.random.default_rng(seed).random(shape))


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
    curve = drawn.curve
    revisions = drawn.daily_revisions()
    is_settled = ends < curve.end - len(revisions)
    # A share's days are each held under the whole, so their mean may fall short of the week drawn.
    are_as_drawn = (ends[0] + 1 - curve.end) % WEEK == 0 and not (curve.held and curve.is_daily)
    is_drawn = (ends >= curve.end) & are_as_drawn
    needs_days = ~(is_settled | is_drawn)

    weeks = np.empty((len(ends), drawn.question.draws))
    weeks[is_settled] = reported_weeks(drawn.series, drawn.measure, ends[is_settled])[:, None]
    if is_drawn.any():
        weeks[is_drawn] = drawn.sampler().weeks()[(ends[is_drawn] - curve.end) // WEEK]
    if needs_days.any():
        weeks[needs_days] = _weeks_from_days(drawn, revisions, ends[needs_days])
    return weeks.T


def _weeks_from_days(drawn: Drawn, revisions: Floats, ends: Ints) -> Floats:
    """By week in a row and draw, for weeks that the nowcast revises or that cut across those drawn."""
    # These days count from the first one drawn.
    first = int(ends[0]) + 1 - WEEK - drawn.curve.end
    stop = int(ends[-1]) + 1 - drawn.curve.end
    days_known = max(-first, 0)
    days = np.empty((days_known + max(stop, 0), drawn.question.draws))
    if days_known:
        days[:days_known] = _reported_on(drawn.series, drawn.measure, drawn.curve.end + np.arange(first, 0))[:, None]
        days_revised = min(len(revisions), days_known)
        days[days_known - days_revised : days_known] += revisions[len(revisions) - days_revised :]
    if stop > 0:
        days[days_known:] = drawn.days.T[:stop]
    by_week = days[days_known + first : days_known + stop].reshape(len(ends), WEEK, -1)
    return _by_week(by_week.transpose(0, 2, 1), drawn.series)


def reported_weeks(series: OutbreakView, measure: str, ends: Ints) -> Floats:
    """As one draw of `weeks_ending`, from the reports alone and for any weeks."""
    return _by_week(_reported_on(series, measure, ends[:, None] + np.arange(1 - WEEK, 1)), series)


def _by_week(days: Floats, series: OutbreakView) -> Floats:
    """The last axis holds a week's days."""
    means = days.mean(axis=-1)
    if np.isnan(means).any():
        known = np.isfinite(days).sum(axis=-1)
        means = np.nansum(days, axis=-1) / np.where(known > 0, known, np.nan)
    weeks: Floats = means if series.scale in HELD_SCALES else 7 * means
    return np.rint(weeks) if series.scale == "count" else weeks


def _reported_on(series: OutbreakView, measure: str, positions: Ints) -> Floats:
    """NaN where no usable report covers a day. Those before the analysis count too."""
    reports = series.whole().counts(measure)
    days = series.earlier_days + positions
    if not len(reports):
        return np.full(days.shape, np.nan)
    report = np.minimum(reports.stop.searchsorted(days, side="right"), len(reports) - 1)
    return np.where((reports.start[report] <= days) & (days < reports.end), reports.per_day[report], np.nan)
