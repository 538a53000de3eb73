"""Where a forecast's series stands now, and which of the forecast's answers apply to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.estimate import is_missing, stated_quantiles
from epiturn.notes import Reason
from epiturn.nowcasting.weeks import LastPeriods, last_periods
from epiturn.results.forecast import Forecast
from epiturn.results.prediction import Prediction
from epiturn.series.calendar import Label
from epiturn.series.measures import measure_of
from epiturn.series.period import Period, Periods
from epiturn.series.totals import reported_totals
from epiturn.series.view import OutbreakView
from epiturn.targets.epidemic_threshold import periods_in
from epiturn.targets.sample_paths import SamplePaths
from epiturn.targets.season import SeasonCourse
from epiturn.units import WEEK, YEAR
from epiturn.views import view_of

# A table of answers by row and column, as `Forecast.milestones` has them.
Rows: TypeAlias = Mapping[Any, Mapping[Any, Any]]

# A report that came a day or two late is still that of one week or month.
_MOST_DAYS_LATE = 1.5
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
    """The forecast's own `chance`, a low one, that the next `periods` go on in the present direction."""

    periods: int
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
    def period(self) -> Period:
        """The week or the month, by which the series is quoted."""
        return self.series.period.summary

    @property
    def prediction(self) -> Prediction | None:
        """None for a projection."""
        return view_of(self.forecast).prediction

    @cached_property
    def paths(self) -> SamplePaths | None:
        return None if self.prediction is None else self.prediction.sample_paths()

    @property
    def withheld(self) -> Mapping[str, str]:
        """The reason for each milestone that is."""
        return view_of(self.forecast).source.summary.withheld

    @cached_property
    def milestones(self) -> Rows:
        return self.forecast.milestones.to_dict("index")

    @cached_property
    def season(self) -> SeasonCourse | None:
        return None if self.prediction is None else self.prediction.season_course()

    @cached_property
    def season_answers(self) -> Rows:
        return {} if self.season is None else self.season.summary.table().to_dict("index")

    @property
    def chance_of_growth(self) -> float | None:
        chance = self.milestones["growing"]["probability"]
        return None if is_missing(chance) else float(chance)

    @property
    def awaits_reports(self) -> bool:
        """Whether the chance of growth is withheld because too much is still to be reported."""
        return self.withheld.get("growing") is Reason.TOO_FEW_YET

    @property
    def is_out_of_date(self) -> bool:
        """Whether the chance of growth is withheld because reports have stopped."""
        return self.withheld.get("growing") is Reason.LONG_SILENCE

    @property
    def direction(self) -> int:
        """1 if it is probably rising, -1 if it is probably falling, and otherwise 0."""
        if self.chance_of_growth is None:
            return 0
        return (self.chance_of_growth >= RISING) - (self.chance_of_growth < FALLING)

    @property
    def follows_cases(self) -> bool:
        """Whether this is a forecast of deaths whose Rt and chance of growth are those of the cases."""
        return self.prediction is not None and self.prediction.rt_measure != self.measure

    @cached_property
    def doubt(self) -> Doubt | None:
        """None if the forecast bears out the direction that Rt gives, or if the two cannot be compared."""
        if self.chance_of_growth is None or not self._has_own_direction:
            return None
        # A season is expected to turn, and its own answers say when.
        if self.season is not None:
            return None
        ahead = self.ahead(periods_in(_WEEKS_COMPARED, self.period))
        if not len(ahead) or self.latest is None or self.latest.period is None:
            return None
        latest = median_of(self.latest.last)
        # A tie, as between small counts, speaks against neither direction.
        onward = self.direction * (ahead - latest)
        if np.mean(onward[0] >= 0) >= _BORNE_OUT:
            return None
        goes_on = float(np.mean(onward.mean(axis=0) >= 0))
        by_rt = max(self.chance_of_growth, 1 - self.chance_of_growth)
        return Doubt(len(ahead), goes_on) if by_rt - goes_on >= _LEAST_DISAGREEMENT else None

    @property
    def breaks_trend(self) -> bool:
        """Whether the latest week went sharply against the direction that Rt gives."""
        change = self.change
        if change is None or not self._has_own_direction:
            return False
        return 1 + change < 1 / _SHARP_CHANGE if self.direction > 0 else 1 + change > _SHARP_CHANGE

    @property
    def _has_own_direction(self) -> bool:
        """Whether the chance of growth is of this very measure, and is clearly high or low."""
        return self.direction != 0 and not self.follows_cases

    @cached_property
    def is_routine(self) -> bool:
        """Whether this is the surveillance of a disease that is always about, which has no first case and no end."""
        if self.prediction is None:
            return False
        series = self.series
        if self.season is not None or series.scale != "count":
            return True
        # Whoever publishes a running total means to count from the outbreak's start.
        if self.measure in series.cumulative or series.is_linelist:
            return False
        names_disease = self.prediction.question.disease is not None or bool(series.subject.disease)
        return series.whole().days > 2 * YEAR or (names_disease and series.period is not Period.DAY)

    @property
    def concerns_load(self) -> bool:
        """Whether active cases or beds mean anything here. A default stay suits only daily cases of an outbreak."""
        if "active_peak_date" not in self.milestones:
            return False
        if self.prediction is None:
            return True
        question = self.prediction.question
        load = question.load
        gave_stay = load.stay is not None and "stay" not in question.defaults
        if gave_stay or load.admitted != 1 or load.capacity is not None or question.target == "active":
            return True
        noun = self.series.subject.noun(self.measure, "count")
        if noun == "admissions":
            # A named disease brings its stay in hospital.
            return question.disease is not None
        return noun == "cases" and not self.is_routine and self.series.period is Period.DAY

    @cached_property
    def latest(self) -> LastPeriods | None:
        """The last week or month and the one before, as nowcast or else as reported. None for a projection."""
        if self.prediction is None:
            return None
        if self.prediction.main.nowcast is not None:
            return last_periods(self.series, self.measure, self.prediction.main.nowcast)
        return _as_reported(self.prediction.series, self.measure)

    def ahead(self, periods: int) -> Floats:
        """By period and draw: what occurs in up to so many weeks or months after the data, whenever it is reported."""
        if self.paths is None:
            return np.zeros((0, self.forecast.draws))
        first = self.series.days
        edges = self.paths.summary_periods(first).ending_within(first, first + self.forecast.days)
        return self.paths.totals(edges[: periods + 1]) if len(edges) > 1 else np.zeros((0, self.forecast.draws))

    @property
    def last_period_end(self) -> Label:
        """The horizon of answers that go by the data's own weeks or months: the last whole one, or else the first."""
        first, stop = self.series.days, self.series.days + self.forecast.days
        if self.paths is not None and self.series.period is not Period.DAY:
            periods = self.paths.summary_periods(first)
            stop = int(max(periods.ending_within(first, stop)[-1], periods.covering(first, first + 1)[-1]))
        return self.series.calendar.label(stop - 1)

    def medians_ahead(self, periods: int) -> Floats:
        return np.asarray(np.median(self.ahead(periods), axis=1))

    @property
    def days_missing(self) -> int:
        """Of the latest week, those that no report covers."""
        if self.paths is None:
            return 0
        reports = self.paths.reports
        first_day = max(reports.end - WEEK, int(reports.start[0]))
        return int(reports.end - first_day - reports.since(first_day).length.sum())

    @property
    def is_nowcast(self) -> bool:
        return self.prediction is not None and self.prediction.main.nowcast is not None

    @property
    def change(self) -> float | None:
        """The latest period over the one before, less 1."""
        if self.latest is None or self.latest.before is None or median_of(self.latest.before) <= 0:
            return None
        return median_of(self.latest.last) / median_of(self.latest.before) - 1


def median_of(draws: Floats) -> float:
    return float(stated_quantiles(draws)[0])


def reported_up_to(series: OutbreakView, measure: str, stop: int, periods: int) -> Floats:
    """So many weeks or months before position `stop`. NaN for one without a report."""
    edges = Periods(series.period.summary, stop, series.calendar).edges(-periods, 0)
    return reported_totals(series, measure, edges)


def _as_reported(series: OutbreakView, measure: str) -> LastPeriods:
    reports = series.counts(measure)
    period = series.period.summary
    end = series.calendar.label(reports.end - 1)
    if reports.length[-1] > period.days + _MOST_DAYS_LATE:
        return LastPeriods(f"{reports.length[-1]} days", None, end, float(reports.value[-1]), reports.value[-1:], None)
    edges = Periods(period, reports.end, series.calendar).edges(-2, 0)
    before, last = reported_totals(series, measure, edges)
    has_one_before = reports.start[0] <= edges[0] and not np.isnan(before)
    return LastPeriods(
        period, period, end, float(last), np.array([last]), np.array([before]) if has_one_before else None
    )
