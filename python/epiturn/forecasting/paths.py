"""Reading a forecast's paths, bands, milestones and projections off its draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.distributions import Delay
from epiturn.forecasting import peaks
from epiturn.forecasting.bands import Bands
from epiturn.forecasting.digests import Asked, Found, read_off
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.members import MEMBERS, project_members, supported
from epiturn.forecasting.question import Question
from epiturn.forecasting.rt_paths import recent_rt_series, rt_paths
from epiturn.forecasting.season import Season, season_answers, threshold_answers
from epiturn.reproduction.curve import RtCurve, RtCurves, RtSeries, rt_curve, rt_curves
from epiturn.reproduction.table import tabulated
from epiturn.results.forecast import Digest, Forecast
from epiturn.results.milestones import Answers
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

_NO_SCALE = "the values have only been zero, so nothing shows how high they might go"


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """The source of a `Forecast`'s numbers. Every array of paths has a row for each draw."""

    measures: Mapping[str, Drawn]
    question: Question

    @property
    def generation_time(self) -> Delay:
        return self.question.generation_time

    @property
    def rt_measure(self) -> str:
        """What Rt and the chance of growth are of."""
        return self._growing.measure

    @property
    def main(self) -> Drawn:
        """The paths of the measure that was asked about."""
        return self.measures[self.question.measure]

    @property
    def _growing(self) -> Drawn:
        """Rt is that of cases wherever there are cases, even in a forecast of deaths."""
        return self.measures.get("cases", self.main)

    @property
    def _series(self) -> OutbreakView:
        return self.main.series

    def paths(self) -> Floats:
        """The target on each day forecast."""
        if self.question.target == "active":
            return peaks.active_cases(self.main)[1:].T
        return self.main.reports

    def unheld_paths(self) -> Floats:
        """The measure on each day forecast, as if none were held back for a later report."""
        return self.main.days[:, -self.question.days :]

    def rt_series(self) -> RtSeries:
        return recent_rt_series(self._growing.completion, self._growing.measure, self.question)

    def asked(self, rt: RtCurve) -> Asked:
        return Asked(self.measures, self.main, self._growing, rt)

    def digest(self) -> Digest:
        (digest,) = digests_of([self])
        return digest

    def digest_from(self, found: Found) -> Digest:
        """The answers concern the current wave, so their positions count from its first day."""
        first, answers, withheld = found
        weekly_answers, weekly_withheld = self._weekly_answers()
        for name, values in weekly_answers.items():
            answers[name] = values - first if name.endswith("_date") else values
        rt_now = None if "rt_now" in withheld else answers["rt_now"]
        bands = Bands(self._banded(rt_now), self._series.days + self.question.days - first)
        return Digest(self._series.calendar.shifted(first), answers, bands, withheld | weekly_withheld)

    def _banded(self, rt_now: Floats | None) -> dict[str, Callable[[], Floats]]:
        """How to get each series that has bands, by day and draw."""
        series: dict[str, Callable[[], Floats]] = {
            "counts": self._paths_by_day,
            "expected": partial(peaks.weekly_means, self.main),
        }
        if peaks.has_active_cases(self.main):
            series["active"] = partial(peaks.active_cases, self.main)
        if rt_now is not None:
            series["rt"] = partial(rt_paths, self._growing, rt_now)
        return series

    def _paths_by_day(self) -> Floats:
        return self.paths().T

    def past_rt(self, days: int) -> pd.DataFrame:
        """The table of `epiturn.rt` for the last `days`. Its last row is `rt_now`, where the band of Rt starts."""
        growing = self._growing
        curve = rt_curve(growing.completion, self.generation_time, growing.measure, last_days=days)
        return tabulated(curve, growing.completion.series.index[curve.first :])

    def projections(self) -> Mapping[str, Floats]:
        """Each model's curve over the days forecast, if its present trend holds. The models need counts."""
        drawn = self.main
        level = drawn.curve.level
        if not drawn.curve.counted:
            return {}
        projected = project_members(level, drawn.days_drawn)
        projected = supported(projected, level, peaks.weekly_means(drawn), self._series.population)
        curves = dict(zip(MEMBERS, projected[:, -self.question.days :], strict=True))
        if self.question.target == "active":
            known = self._cases_without_gaps()
            return {name: self.question.load.active(known, curve[None])[0] for name, curve in curves.items()}
        return curves

    def _weekly_answers(self) -> tuple[Answers, dict[str, str]]:
        """Those about the season and the threshold, if they were asked for, and any reasons for withholding."""
        answers: Answers = {}
        withheld: dict[str, str] = {}
        if self.question.season is not None:
            answers, withheld = season_answers(self.main, Season.of(self._series, self.question.season))
        if self.question.threshold is not None:
            answers |= threshold_answers(self.main, self.question.threshold)
        if not self.main.curve.has_scale:
            withheld = dict.fromkeys(answers, _NO_SCALE)
        return answers, withheld

    def _cases_without_gaps(self) -> Floats:
        """Every day's cases so far. A day without a report has none in the first week, and later the recent level."""
        whole = self._series.whole()
        known = whole.counts("cases").on_days(whole.days)
        stand_in = np.full(len(known), self.main.curve.level[-7:].mean())
        stand_in[:7] = 0
        return np.where(np.isnan(known), stand_in, known)


def paths_of(forecast: Forecast) -> SamplePaths:
    """The source of a forecast's numbers. A projection has none of this kind."""
    source = view_of(forecast).source
    assert isinstance(source, SamplePaths)
    return source


def digests_of(sources: Sequence[SamplePaths], work_out_rt: RtCurves = rt_curves) -> list[Digest]:
    """Each step is taken for all before the next, which is quicker and leaves other threads the GIL for longer."""
    curves = work_out_rt([source.rt_series() for source in sources])
    found = read_off([source.asked(curve) for source, curve in zip(sources, curves, strict=True)])
    return [source.digest_from(one) for source, one in zip(sources, found, strict=True)]
