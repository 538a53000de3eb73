"""One region's forecast, from which its paths, bands and milestones are worked out when they are asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.estimate import LEVELS, sorted_quantiles
from epiturn.forecasters.sources import Drivers
from epiturn.nowcasting.series import NowcastSeries
from epiturn.reproduction.curve import RtCurve, rt_curve
from epiturn.results.answers import Evidence, summary_of
from epiturn.results.continuation import Continuation
from epiturn.results.question import Question
from epiturn.results.rt_paths import rt_paths
from epiturn.series.period import Period, Periods
from epiturn.series.view import OutbreakView
from epiturn.targets.milestones import Summary
from epiturn.targets.sample_paths import HALF_WEEK, SamplePaths
from epiturn.targets.season import SeasonCourse
from epiturn.targets.season_calendar import Season
from epiturn.units import WEEK

# The start of the present rise is sought this far back, which the last stretch of the Rt curve covers.
_RISE_DAYS = 28


@dataclass(frozen=True, eq=False)
class Prediction:
    """It is the `PathSource` of a forecast. Days are the series' positions.

    Attributes
    ----------
    forecaster
        Its name.
    measures
        The one that was asked about, and both cases and deaths where the one leads the other.
    season
        The one that was given or found.
    """

    question: Question
    forecaster: str
    completed: NowcastSeries
    measures: Mapping[str, Continuation]
    season: Season | None

    @property
    def main(self) -> Continuation:
        return self.measures[self.question.measure]

    @property
    def series(self) -> OutbreakView:
        return self.main.series

    @property
    def stop(self) -> int:
        """The position after the last day forecast."""
        return self.series.days + self.question.days

    @property
    def rt_measure(self) -> str:
        """Rt and growth are of cases wherever there are cases, even in a forecast of deaths."""
        return "cases" if "cases" in self.measures else self.question.measure

    @property
    def has_active_cases(self) -> bool:
        return self.question.measure == "cases" and self.main.curve.counted

    def sample_paths(self) -> SamplePaths:
        """Of the measure asked about, over the days forecast."""
        return self.main.sample_paths(self.stop)

    def season_course(self) -> SeasonCourse | None:
        if self.season is None:
            return None
        return SeasonCourse(self.main.sample_paths(max(self.season.last + 1, self.stop)), self.season)

    def rt(self, last_days: int) -> RtCurve:
        return rt_curve(self.completed, self.question.generation_time, self.rt_measure, last_days=last_days)

    @cached_property
    def drivers(self) -> Drivers | None:
        return self.main.source.drivers(math.ceil((self.stop - self.main.curve.end) / WEEK))

    # What a `Forecast` asks for

    def paths(self) -> Floats:
        if self.question.target == "active":
            return self._active()[1:]
        return self.sample_paths().published(np.arange(self.series.days, self.stop + 1))

    def totals(self, period: Period, edges: Ints) -> Floats:
        if self.question.target == "active":
            return self.paths()[edges[1:] - 1]
        paths = self.sample_paths()
        # A report that cuts across these periods is shared out by its days.
        are_reported = self.series.period in (Period.DAY, period)
        return paths.published(self.series.days + edges) if are_reported else paths.totals(self.series.days + edges)

    @cached_property
    def summary(self) -> Summary:
        return summary_of(self.evidence(), self.question)

    def evidence(self) -> Evidence:
        paths = {
            measure: continuation.sample_paths(
                reach(self.series, self.question, self.season) if continuation is self.main else self.stop
            )
            for measure, continuation in self.measures.items()
        }
        season = None if self.season is None else SeasonCourse(paths[self.question.measure], self.season)
        return Evidence(paths, self.main.curve, self.rt(_RISE_DAYS), self.rt_measure, season)

    @property
    def band_names(self) -> list[str]:
        active = ["active"] if self.has_active_cases else []
        rt = [] if "rt_now" in self.summary.withheld else ["rt"]
        return ["counts", "expected", *active, *rt]

    def band(self, name: str) -> Floats:
        draw = {"counts": self.paths, "expected": self.expected, "active": self._active, "rt": self._rt_paths}[name]
        return sorted_quantiles(np.sort(draw()), LEVELS)

    # These run by day from today on, and draw.

    def expected(self) -> Floats:
        """Centred 7-day means."""
        return self.main.sample_paths(self.stop + HALF_WEEK).weekly_means(self.series.days - 1, self.stop)

    def _active(self) -> Floats:
        paths = self.sample_paths()
        return self.question.load.course(paths, paths.end - 1, self.stop).ahead[paths.today + 1 - paths.end :]

    def _rt_paths(self) -> Floats:
        growing = self.measures[self.rt_measure]
        # Growth is told by whole weeks.
        stop = int(Periods(Period.WEEK, growing.curve.end, self.series.calendar).covering(0, self.stop)[-1])
        rt_now = self.summary.answers["rt_now"]
        return rt_paths(growing.sample_paths(stop), rt_now, self.question.generation_time, self.stop)


def reach(series: OutbreakView, question: Question, season: Season | None) -> int:
    """The position up to which the answers need samples. The last day's 7-day mean looks half a week further."""
    stop = series.days + question.days
    if question.paths_only:
        return stop
    return max(stop + HALF_WEEK, 0 if season is None else season.last + 1)
