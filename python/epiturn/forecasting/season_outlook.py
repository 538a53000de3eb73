"""A forecast's season beside the earlier ones: whether it has started, its peak and total, and how it compares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.epidemic_threshold import epidemic_threshold
from epiturn.forecasting.season import TOO_FEW_REPORTS, Season, peak_and_total, week_end_of, weeks_ending
from epiturn.forecasting.season_calendar import (
    EarlierSeason,
    earlier_seasons,
    is_well_reported,
    season_name,
    usual_season,
    with_epidemics,
)
from epiturn.results.estimate import censored_quantiles
from epiturn.results.forecast import Forecast
from epiturn.results.milestones import Answers, summarise_each
from epiturn.results.table import Row, table_of
from epiturn.series.calendar import Calendar
from epiturn.views import view_of

# By `Disease.key`, and by the names that `Subject` finds in a file.
SEASONAL_DISEASES = frozenset({"influenza", "rsv", "ili", "ari", "sari", "dengue"})
# Chance alone takes a weekly count from none to this.
_LEAST_COUNT_THRESHOLD = 3.0
NO_THRESHOLD = "no earlier season has quiet weeks before its epidemic to set a threshold by"


@dataclass(frozen=True, eq=False)
class SeasonOutlook:
    """The present season, week by week.

    Attributes
    ----------
    calendar
        That of the positions here.
    ends
        The position of each week's last day.
    weeks
        By draw and week: as reported, nowcast or forecast. NaN for a past week without a report.
    weeks_known
        How many of the weeks the data reach.
    today
        The position of the last day before the forecast, which a late region's weeks do not reach.
    earlier
        The earlier seasons, the latest first.
    threshold
        The epidemic threshold, if the earlier seasons give one.
    """

    name: str
    season: Season
    calendar: Calendar
    ends: Ints
    weeks: Floats
    weeks_known: int
    today: int
    earlier: list[EarlierSeason]
    threshold: float | None
    counted: bool
    seed: int

    @classmethod
    def of(cls, drawn: Drawn, season: Season) -> SeasonOutlook:
        series = drawn.series
        ends = season.week_ends(week_end_of(drawn, season))
        earlier = earlier_seasons(series, drawn.measure, season, ends)
        threshold = epidemic_threshold([one.weeks for one in with_epidemics(earlier)])
        if threshold is not None and drawn.curve.counted:
            threshold = max(float(round(threshold)), _LEAST_COUNT_THRESHOLD)
        return cls(
            name=season_name(series.calendar, season),
            season=season,
            calendar=series.calendar,
            ends=ends,
            weeks=weeks_ending(drawn.further(int(ends[-1]) + 1 - series.days), ends),
            weeks_known=int((ends < drawn.curve.end).sum()),
            today=series.days - 1,
            earlier=earlier,
            threshold=threshold,
            counted=drawn.curve.counted,
            seed=drawn.question.seed,
        )

    @property
    def is_over(self) -> bool:
        """Whether the calendar has left the season's last week behind."""
        return self.weeks_known == len(self.ends)

    @cached_property
    def so_far(self) -> Floats:
        """The weeks that the data reach, with the nowcast's medians."""
        return np.asarray(censored_quantiles(self.weeks[:, : self.weeks_known])[0])

    @property
    def usual_peak(self) -> float | None:
        """The median of the earlier epidemics' peaks."""
        peaks = [one.peak for one in with_epidemics(self.earlier)]
        return float(np.median(peaks)) if peaks else None

    @cached_property
    def table(self) -> pd.DataFrame:
        """As `Forecast.season` describes it."""
        return table_of(self.rows())

    def rows(self) -> dict[str, Row]:
        """Those of that table."""
        answers = peak_and_total(self.weeks, self.ends, self.counted, self.seed)
        last_known = self.ends[self.weeks_known - 1] if self.weeks_known else -np.inf
        answers["season_peak_passed"] = (answers["season_peak_date"] <= self.today).astype(float)
        answers |= self._against_earlier(answers["season_peak_height"])
        withheld = {}
        if not is_well_reported(self.weeks[0], self.season):
            of_the_past = ("last_season_peak_height", "usual_peak_height")
            withheld = {name: TOO_FEW_REPORTS for name in answers if name not in of_the_past}

        start = self._start()
        answers["epidemic_threshold"] = np.full(len(start), self.threshold or 0.0)
        answers["season_started"] = (start < last_known).astype(float)
        answers["season_start_date"] = start
        if self.threshold is None:
            withheld |= dict.fromkeys(("epidemic_threshold", "season_started", "season_start_date"), NO_THRESHOLD)
        (rows,) = summarise_each([(answers, self.calendar, withheld)])
        return rows

    def _against_earlier(self, peaks: Floats) -> Answers:
        answers = {}
        if self.earlier and self.earlier[0].years_before == 1:
            answers["last_season_peak_height"] = np.full(len(peaks), self.earlier[0].peak)
            answers["last_season_exceeded"] = (peaks > self.earlier[0].peak).astype(float)
        if self.usual_peak is not None:
            answers["usual_peak_height"] = np.full(len(peaks), self.usual_peak)
            answers["all_seasons_exceeded"] = (peaks > max(one.peak for one in self.earlier)).astype(float)
        return answers

    def _start(self) -> Floats:
        """In each draw, the end of the first of two weeks in a row above the threshold; infinite if there are none.

        Of several such runs the one that led to the highest week so far is meant, so that a false start is forgotten.
        """
        if self.threshold is None or len(self.ends) < 2:
            return np.full(len(self.weeks), np.inf)
        # A week without a report neither starts a run nor breaks one.
        last_reported = np.maximum.accumulate(np.where(np.isnan(self.weeks[0]), 0, np.arange(len(self.ends))))
        is_above = (self.weeks > self.threshold)[:, last_reported]
        starts = is_above[:, :-1] & is_above[:, 1:]
        starts[:, 1:] &= ~is_above[:, :-2]

        highest_so_far = np.fmax(self.weeks[:, : max(self.weeks_known, 1)], 0).argmax(axis=1)
        week = np.arange(starts.shape[1])
        last_before_highest = np.where(starts & (week <= highest_so_far[:, None]), week, -1).max(axis=1)
        chosen = np.where(last_before_highest >= 0, last_before_highest, starts.argmax(axis=1))
        return np.where(starts.any(axis=1), self.ends[chosen], np.inf)


@dataclass(frozen=True, eq=False)
class Seasons:
    """Finds and draws a forecast's season when it is first asked for, so that no other answer pays for it."""

    drawn: Drawn

    @property
    def is_known_seasonal(self) -> bool:
        """Whether the user, or else the file, names a disease that has seasons."""
        given = self.drawn.question.disease
        return (given.key if given else self.drawn.series.subject.disease.lower()) in SEASONAL_DISEASES

    @cached_property
    def outlook(self) -> SeasonOutlook | None:
        drawn = self.drawn
        if drawn.question.season is not None:
            return SeasonOutlook.of(drawn, Season.of(drawn.series, drawn.question.season))
        season = usual_season(drawn.series, drawn.measure, self.is_known_seasonal)
        return None if season is None else SeasonOutlook.of(drawn, season)

    def table(self) -> pd.DataFrame | None:
        return None if self.outlook is None else self.outlook.table.copy()


def season_of(forecast: Forecast) -> SeasonOutlook | None:
    """None for a projection, and for a series without seasons."""
    seasons = view_of(forecast).seasons
    return seasons.outlook if isinstance(seasons, Seasons) else None
