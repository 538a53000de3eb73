"""Reading a forecast's paths, bands, milestones and projections off its draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.distributions import Delay
from epiturn.forecasting import peaks
from epiturn.forecasting.bands import Bands
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.members import MEMBERS, project_members, supported
from epiturn.forecasting.question import Question
from epiturn.forecasting.rt_paths import rt_paths, rt_today
from epiturn.forecasting.season import Season, season_answers, threshold_answers
from epiturn.reproduction.curve import RtCurve, rt_curve
from epiturn.reproduction.table import tabulated
from epiturn.results.forecast import Digest
from epiturn.results.milestones import Answers
from epiturn.series.view import OutbreakView

# The start of the present rise is sought this far back, which the last stretch of the Rt curve covers.
_RISE_DAYS = 28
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
    def _drawn(self) -> Drawn:
        return self.measures[self.question.measure]

    @property
    def _growing(self) -> Drawn:
        """Rt is that of cases wherever there are cases, even in a forecast of deaths."""
        return self.measures.get("cases", self._drawn)

    @property
    def _series(self) -> OutbreakView:
        return self._drawn.series

    def paths(self) -> Floats:
        """The target on each day forecast."""
        if self.question.target == "active":
            return peaks.active_cases(self._drawn)[1:].T
        return self._drawn.reports

    def unheld_paths(self) -> Floats:
        """The measure on each day forecast, as if none were held back for a later report."""
        return self._drawn.days[:, -self.question.days :]

    @cached_property
    def recent_rt(self) -> RtCurve:
        growing = self._growing
        return rt_curve(growing.completion, self.generation_time, growing.measure, last_days=_RISE_DAYS)

    def digest(self) -> Digest:
        """The answers concern the current wave, so their positions count from its first day."""
        drawn = self._drawn
        growing = self._growing
        sampler = drawn.sampler()
        rt = self.recent_rt
        present = rt.draws_now(self.question.draws)
        rt_now = np.ones(self.question.draws)
        if present is not None:
            rt_now = rt_today(growing, sampler if growing is drawn else growing.sampler(), present)
        is_growing = (rt_now > 1).astype(float)

        # Growing cases do not yet make a new wave of deaths.
        rise = peaks.start_of_rise(rt) if growing is drawn else None
        first = peaks.first_day_of_wave(drawn.curve, rise)
        answers, withheld = peaks.wave_answers(drawn, sampler, first, None if rise is None else rt_now)
        answers |= {"rt_now": rt_now, "growing": is_growing}
        if present is None:
            withheld |= dict.fromkeys(("rt_now", "growing"), rt.reason)
        if drawn.curve.counted:
            answers["total"] = drawn.total(sampler)
            if deaths := self.measures.get("deaths"):
                answers["deaths"] = answers["total"] if deaths is drawn else self._total_deaths(answers["total"])
        weekly_answers, weekly_withheld = self._weekly_answers()
        for name, values in weekly_answers.items():
            answers[name] = values - first if name.endswith("_date") else values

        bands = Bands(self._banded(None if present is None else rt_now), self._series.days + self.question.days - first)
        return Digest(self._series.calendar.shifted(first), answers, bands, withheld | weekly_withheld)

    def _total_deaths(self, total_cases: Floats) -> Floats:
        """They are drawn apart from the cases. No quantile of theirs may pass that of the cases, unless the data do."""
        drawn = self.measures["deaths"]
        deaths = drawn.total(drawn.sampler())
        if deaths.max() > total_cases.min() and self._series.total("deaths") <= self._series.total("cases"):
            rising = np.argsort(deaths, kind="stable")
            deaths[rising] = np.minimum(deaths[rising], np.sort(total_cases))
        return deaths

    def _banded(self, rt_now: Floats | None) -> dict[str, Callable[[], Floats]]:
        """How to get each series that has bands, by day and draw."""
        series: dict[str, Callable[[], Floats]] = {
            "counts": self._paths_by_day,
            "expected": partial(peaks.weekly_means, self._drawn),
        }
        if peaks.has_active_cases(self._drawn):
            series["active"] = partial(peaks.active_cases, self._drawn)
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
        drawn = self._drawn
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
            answers, withheld = season_answers(self._drawn, Season.of(self._series, self.question.season))
        if self.question.threshold is not None:
            answers |= threshold_answers(self._drawn, self.question.threshold)
        if not self._drawn.curve.has_scale:
            withheld = dict.fromkeys(answers, _NO_SCALE)
        return answers, withheld

    def _cases_without_gaps(self) -> Floats:
        """Every day's cases so far. A day without a report has none in the first week, and later the recent level."""
        whole = self._series.whole()
        known = whole.counts("cases").on_days(whole.days)
        stand_in = np.full(len(known), self._drawn.curve.level[-7:].mean())
        stand_in[:7] = 0
        return np.where(np.isnan(known), stand_in, known)
