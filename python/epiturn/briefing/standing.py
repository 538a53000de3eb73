"""Where a forecast's series stands now, and which of the forecast's answers apply to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.forecasting.curve import WEEKLY_SPAN
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.paths import SamplePaths
from epiturn.forecasting.season import reported_weeks, weeks_ending
from epiturn.forecasting.season_outlook import SeasonOutlook, season_of
from epiturn.nowcasting.weeks import LastPeriods, last_periods
from epiturn.reproduction.curve import TOO_FEW_YET
from epiturn.results.estimate import censored_quantiles, is_missing
from epiturn.results.forecast import Forecast
from epiturn.results.milestones import LONG_SILENCE
from epiturn.series.measures import measure_of
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK
from epiturn.views import view_of

# A table of answers by row and column, as `Forecast.milestones` has them.
Rows: TypeAlias = Mapping[Any, Mapping[Any, Any]]

_DAYS_A_YEAR = 365
# A weekly report that came a day late is still a week's.
_LONGEST_WEEK = WEEK + 1
# The last few reports show how far apart they now come.
_RECENT_REPORTS = 4
# From these chances of growth on, and up to them, a series is called rising or falling.
RISING = 0.7
FALLING = 0.3
# The forecast fails to bear a trend out if, over so many weeks, it gives that direction this much less chance.
_WEEKS_COMPARED = 4
_LEAST_DISAGREEMENT = 0.4
# But a trend that has this chance of lasting another week is borne out, though a peak may follow.
_BORNE_OUT = 0.6
# A week that is up or down by this factor would be read as a turn.
_SHARP_CHANGE = 1.5


@dataclass(frozen=True)
class Doubt:
    """The forecast's own `chance`, a low one, that the next `weeks` go on in the direction that Rt gives."""

    weeks: int
    chance: float


@dataclass(frozen=True, eq=False)
class Standing:
    """The facts that a forecast's sentences, charts and rank are all made from. Each is worked out once."""

    forecast: Forecast

    @property
    def series(self) -> OutbreakView:
        return view_of(self.forecast.outbreak)

    @property
    def measure(self) -> str:
        return measure_of(self.forecast.target)

    @property
    def drawn(self) -> Drawn | None:
        """None for a projection."""
        source = view_of(self.forecast).source
        return source.measures[self.measure] if isinstance(source, SamplePaths) else None

    @cached_property
    def milestones(self) -> Rows:
        return self.forecast.milestones.to_dict("index")

    @property
    def season(self) -> SeasonOutlook | None:
        return season_of(self.forecast)

    @cached_property
    def season_answers(self) -> Rows:
        return {} if self.season is None else self.season.table.to_dict("index")

    @property
    def chance_of_growth(self) -> float | None:
        chance = self.milestones["growing"]["probability"]
        return None if is_missing(chance) else float(chance)

    @property
    def awaits_reports(self) -> bool:
        """Whether the chance of growth is withheld because too much is still to be reported."""
        return bool(self.milestones["growing"]["note"] == TOO_FEW_YET)

    @property
    def is_out_of_date(self) -> bool:
        """Whether the chance of growth is withheld because reports have stopped."""
        return bool(self.milestones["growing"]["note"] == LONG_SILENCE)

    @property
    def direction(self) -> int:
        """1 if it is probably rising, -1 if it is probably falling, and otherwise 0."""
        if self.chance_of_growth is None:
            return 0
        return (self.chance_of_growth >= RISING) - (self.chance_of_growth < FALLING)

    @property
    def follows_cases(self) -> bool:
        """Whether this is a forecast of deaths whose Rt and chance of growth are those of the cases."""
        source = view_of(self.forecast).source
        return self.measure == "deaths" and isinstance(source, SamplePaths) and source.rt_measure == "cases"

    @cached_property
    def doubt(self) -> Doubt | None:
        """None if the forecast bears out the direction that Rt gives, or if the two cannot be compared."""
        if self.chance_of_growth is None or self.direction == 0 or self.follows_cases:
            return None
        # A season is expected to turn, and its own answers say when.
        if self.season is not None:
            return None
        ahead = self._weeks_ahead(_WEEKS_COMPARED)
        if ahead is None or self.latest is None or self.latest.name != "week":
            return None
        latest = median_of(self.latest.last)
        # A tie, as between small counts, speaks against neither direction.
        onward = self.direction * (ahead - latest)
        if np.mean(onward[:, 0] >= 0) >= _BORNE_OUT:
            return None
        goes_on = float(np.mean(onward.mean(axis=1) >= 0))
        by_rt = max(self.chance_of_growth, 1 - self.chance_of_growth)
        return Doubt(ahead.shape[1], goes_on) if by_rt - goes_on >= _LEAST_DISAGREEMENT else None

    @property
    def breaks_trend(self) -> bool:
        """Whether the latest week went sharply against the direction that Rt gives."""
        change = self.weekly_change
        if change is None or self.direction == 0 or self.follows_cases:
            return False
        return 1 + change < 1 / _SHARP_CHANGE if self.direction > 0 else 1 + change > _SHARP_CHANGE

    @property
    def is_peak_unclear(self) -> bool:
        """While Rt is above 1 no past day counts as the peak, so a falling forecast would put it on tomorrow."""
        return self.doubt is not None and self.direction > 0

    @cached_property
    def is_routine(self) -> bool:
        """Whether this is the surveillance of a disease that is always about, which has no first case and no end."""
        if self.drawn is None:
            return False
        series = self.series
        if self.season is not None or series.scale != "count":
            return True
        # Whoever publishes a running total means to count from the outbreak's start.
        if self.measure in series.cumulative or series.is_linelist:
            return False
        names_disease = self.drawn.question.disease is not None or bool(series.subject.disease)
        return series.whole().days > 2 * _DAYS_A_YEAR or (names_disease and is_weekly(series, self.measure))

    @property
    def concerns_load(self) -> bool:
        """Whether active cases or beds mean anything here. A default stay suits only daily cases of an outbreak."""
        if "active_peak_date" not in self.milestones:
            return False
        if self.drawn is None:
            return True
        question = self.drawn.question
        load = question.load
        gave_stay = load.stay is not None and "stay" not in question.defaults
        if gave_stay or load.admitted != 1 or load.capacity is not None or question.target == "active":
            return True
        noun = self.series.subject.noun(self.measure, "count")
        if noun == "admissions":
            # A named disease brings its stay in hospital.
            return question.disease is not None
        return noun == "cases" and not self.is_routine and not is_weekly(self.series, self.measure)

    @cached_property
    def latest(self) -> LastPeriods | None:
        """The last week and the one before, as nowcast or else as reported. None for a projection."""
        drawn = self.drawn
        if drawn is None:
            return None
        if drawn.recent is not None:
            return last_periods(self.series, self.measure, drawn.recent)
        return _as_reported(drawn.series, self.measure)

    def medians_ahead(self, weeks: int) -> Floats:
        """Of what occurs in up to so many whole weeks after the data, whenever it is reported."""
        ahead = self._weeks_ahead(weeks)
        return np.zeros(0) if ahead is None else np.asarray(np.median(ahead, axis=0))

    def _weeks_ahead(self, weeks: int) -> Floats | None:
        """By draw and week."""
        weeks = min(weeks, self.forecast.days // WEEK)
        if self.drawn is None or not weeks:
            return None
        return weeks_ending(self.drawn, self.series.days - 1 + WEEK * np.arange(1, weeks + 1))

    @property
    def days_missing(self) -> int:
        """Of the latest week, those that no report covers."""
        if self.drawn is None:
            return 0
        reports = self.drawn.series.counts(self.measure)
        first_day = max(reports.end - WEEK, int(reports.start[0]))
        return int(reports.end - first_day - reports.since(first_day).length.sum())

    @property
    def is_nowcast(self) -> bool:
        return self.drawn is not None and self.drawn.recent is not None

    @property
    def weekly_change(self) -> float | None:
        """The latest week over the one before, less 1."""
        if self.latest is None or self.latest.before is None or median_of(self.latest.before) <= 0:
            return None
        return median_of(self.latest.last) / median_of(self.latest.before) - 1


def median_of(draws: Floats) -> float:
    """One of the draws, and so whole for counts."""
    return float(censored_quantiles(draws)[0])


def is_weekly(series: OutbreakView, measure: str) -> bool:
    """Whether the latest reports come a week apart, or more."""
    if measure not in series.measures:
        return False
    lengths = series.counts(measure).length[-_RECENT_REPORTS:].tolist()
    return bool(lengths) and sum(lengths) / len(lengths) >= WEEKLY_SPAN


def _as_reported(series: OutbreakView, measure: str) -> LastPeriods:
    reports = series.counts(measure)
    end = series.calendar.label(reports.end - 1)
    if reports.length[-1] > _LONGEST_WEEK:
        return LastPeriods(f"{reports.length[-1]} days", end, float(reports.value[-1]), reports.value[-1:], None)
    before, last = reported_weeks(series, measure, reports.end - 1 - WEEK * np.array([1, 0]))
    has_week_before = reports.end - reports.start[0] >= 2 * WEEK and not np.isnan(before)
    return LastPeriods("week", end, float(last), np.array([last]), np.array([before]) if has_week_before else None)
