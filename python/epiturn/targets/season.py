"""A forecast's season beside the earlier ones: whether it has started, its peak and total, and how it compares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.estimate import quantiles
from epiturn.notes import Reason
from epiturn.series.period import Period, Periods
from epiturn.targets.course import Course
from epiturn.targets.epidemic_threshold import epidemic_threshold, periods_in, with_gaps_filled
from epiturn.targets.milestones import Answers, Summary
from epiturn.targets.sample_paths import SamplePaths
from epiturn.targets.season_calendar import EarlierSeason, Season, earlier_seasons, season_name, with_epidemics

# Chance alone takes a count from none to this.
_LEAST_COUNT_THRESHOLD = 3.0
# A season has started once so many weeks in a row are above the threshold.
_WEEKS_TO_START = 2
_ABOUT_THE_START = ("epidemic_threshold", "season_started", "season_start_date")
_ABOUT_THE_PAST = ("last_season_peak_height", "usual_peak_height")


@dataclass(frozen=True, eq=False)
class SeasonCourse:
    """The present season, by week or by month. The paths must reach its end."""

    paths: SamplePaths
    season: Season

    @cached_property
    def periods(self) -> Periods:
        """Days are cut into weeks that end with a given season, or else with the data."""
        return self.paths.summary_periods(self.season.last + 1 if self.season.is_given else self.paths.end)

    @cached_property
    def edges(self) -> Ints:
        return self.season.edges(self.periods)

    @property
    def period(self) -> Period:
        return self.periods.period

    @property
    def name(self) -> str:
        return season_name(self.paths.series.calendar, self.season)

    @property
    def ends(self) -> Ints:
        """The position of each period's last day."""
        return self.edges[1:] - 1

    @property
    def periods_known(self) -> int:
        """How many of the periods the data reach."""
        return int(self.ends.searchsorted(self.paths.end))

    @property
    def periods_to_start(self) -> int:
        """How many in a row must be above the threshold."""
        return periods_in(_WEEKS_TO_START, self.period)

    @property
    def is_over(self) -> bool:
        """Whether the data have left the season's last period behind."""
        return self.periods_known == len(self.ends)

    @cached_property
    def values(self) -> Floats:
        """By period and draw: as reported, nowcast or forecast. NaN for a past period without a report."""
        return self.paths.totals(self.edges)

    @cached_property
    def so_far(self) -> Floats:
        """The periods that the data reach, with the nowcast's medians."""
        return np.asarray(quantiles(self.values[: self.periods_known].T)[0])

    @cached_property
    def is_well_reported(self) -> bool:
        return self.season.is_well_reported(self.paths.known_totals(self.edges), self.period)

    @cached_property
    def peak(self) -> tuple[Floats, Floats]:
        """In each draw, the last day and the value of the highest period."""
        return Course.by_period(self.paths, self.edges).peak()

    @cached_property
    def earlier(self) -> list[EarlierSeason]:
        """The earlier seasons, the latest first."""
        return earlier_seasons(self.paths.series, self.paths.measure, self.season, self.periods)

    @cached_property
    def threshold(self) -> float | None:
        """The epidemic threshold, if the earlier seasons give one."""
        threshold = epidemic_threshold([one.values for one in with_epidemics(self.earlier)], self.period)
        if threshold is not None and self.paths.counted:
            return max(float(round(threshold)), _LEAST_COUNT_THRESHOLD)
        return threshold

    @property
    def usual_peak(self) -> float | None:
        """The median of the earlier epidemics' peaks."""
        peaks = [one.peak for one in with_epidemics(self.earlier)]
        return float(np.median(peaks)) if peaks else None

    @cached_property
    def summary(self) -> Summary:
        """As `Forecast.season` describes it."""
        peak_date, peak_height = self.peak
        answers = {
            "season_peak_passed": (peak_date <= self.paths.today).astype(float),
            "season_peak_date": peak_date,
            "season_peak_height": peak_height,
            **self._against_earlier(peak_height),
        }
        if self.paths.counted:
            answers["season_total"] = self._total()

        withheld = {}
        if not self.is_well_reported:
            withheld = {name: Reason.TOO_FEW_REPORTS for name in answers if name not in _ABOUT_THE_PAST}
        if self.threshold is None:
            withheld |= dict.fromkeys(_ABOUT_THE_START, Reason.NO_THRESHOLD)
        return Summary(self.paths.series.calendar, answers | self._about_the_start(), withheld)

    def _total(self) -> Floats:
        """A period without a report is filled from those around it."""
        means = self.values.mean(axis=1)
        unreported = with_gaps_filled(means)[np.isnan(means)].sum()
        return np.asarray(np.nansum(self.values, axis=0) + round(unreported))

    def _against_earlier(self, peaks: Floats) -> Answers:
        answers = {}
        if self.earlier and self.earlier[0].years_before == 1:
            answers["last_season_peak_height"] = np.full(len(peaks), self.earlier[0].peak)
            answers["last_season_exceeded"] = (peaks > self.earlier[0].peak).astype(float)
        if self.usual_peak is not None:
            answers["usual_peak_height"] = np.full(len(peaks), self.usual_peak)
            answers["all_seasons_exceeded"] = (peaks > max(one.peak for one in self.earlier)).astype(float)
        return answers

    def _about_the_start(self) -> Answers:
        run = self.periods_to_start
        first = self._first_of_run(run)
        return {
            "epidemic_threshold": np.full(len(first), self.threshold or 0.0),
            "season_started": ((first >= 0) & (first + run <= self.periods_known)).astype(float),
            "season_start_date": np.where(first >= 0, self.ends[first], np.inf),
        }

    def _first_of_run(self, run: int) -> Ints:
        """In each draw, the first of so many periods in a row above the threshold; -1 if there are none.

        Of several such runs the one that led to the highest period so far is meant, so that a false start is forgotten.
        """
        if self.threshold is None or len(self.ends) < run:
            return np.full(self.paths.draws, -1)
        # A period without a report neither starts a run nor breaks one.
        numbers = np.arange(len(self.ends))
        last_reported = np.maximum.accumulate(np.where(np.isnan(self.values[:, 0]), 0, numbers))
        is_above = (self.values > self.threshold)[last_reported]
        starts = np.logical_and.reduce([is_above[later : len(is_above) + 1 - run + later] for later in range(run)])
        starts[1:] &= ~is_above[: len(starts) - 1]

        highest_so_far = np.fmax(self.values[: max(self.periods_known, 1)], 0).argmax(axis=0)
        number = numbers[: len(starts), None]
        last_before_highest = np.where(starts & (number <= highest_so_far), number, -1).max(axis=0)
        first_of_all = np.where(starts.any(axis=0), starts.argmax(axis=0), -1)
        return np.where(last_before_highest >= 0, last_before_highest, first_of_all)
