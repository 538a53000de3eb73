"""Reading a forecast's paths, bands, milestones and projections off its draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.distributions import Delay, generation_weights
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.members import MEMBERS, project_members, supported
from epiturn.forecasting.peaks import peaks_of_wave, withheld_without_wave, within_reports
from epiturn.forecasting.question import Question
from epiturn.forecasting.season import Season, season_answers, threshold_answers
from epiturn.forecasting.smoothing import daily_logs
from epiturn.reproduction.curve import TOO_FEW, RtCurve, rt_curve
from epiturn.reproduction.table import tabulated
from epiturn.results import milestones
from epiturn.results.estimate import LEVELS, sorted_quantiles
from epiturn.results.forecast import Digest
from epiturn.results.milestones import Answers
from epiturn.series.view import OutbreakView
from epiturn.tracking.waves import centred_mean, wave_starts

# A centred weekly mean is not known for this many days at either end.
_HALF_WEEK = 3
# Even a wave that has only just begun includes today and the half week before it.
_LEAST_WAVE_DAYS = _HALF_WEEK + 1
# With this chance of growth, the peak that is asked about is that of the present rise.
_CHANCE_FOR_NEW_WAVE = 0.8
# The start of that rise is sought this far back, which the last stretch of the Rt curve covers.
_RISE_DAYS = 28
# Rt is interpolated between these daily growth rates, which reach past those of any epidemic.
_GROWTH_RATES = np.linspace(-1, 1, 2001)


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
            last_known = self._drawn.curve.end - 1
            return self._active_from(last_known)[:, -self.question.days :]
        return self._drawn.reports

    def unheld_paths(self) -> Floats:
        """The measure on each day forecast, as if none were held back for a later report."""
        return self._drawn.days[:, -self.question.days :]

    def digest(self) -> Digest:
        """The answers concern the current wave, so their positions count from its first day."""
        drawn = self._drawn
        curve = drawn.curve
        growing = self._growing
        rt = rt_curve(growing.completion, self.generation_time, growing.measure, last_days=_RISE_DAYS)
        rt_paths = self._rt_paths(rt)
        # Growing cases do not yet make a new wave of deaths.
        start_of_rise = _start_of_rise(rt) if growing is drawn else None
        first = _first_day_of_wave(curve, start_of_rise)
        today = self._series.days - 1 - first
        curves = _weekly_means(_revised(curve.level[first - curve.end :], drawn), drawn.expected)
        active = self._active_from(first) if drawn.measure == "cases" and curve.counted else None

        answers = milestones.read_off(curves, active, today, self.question.load.capacity)
        answers["rt_now"] = np.ones(self.question.draws) if rt_paths is None else rt_paths[:, 0]
        answers["growing"] = (answers["rt_now"] > 1).astype(float)
        has_yet_to_turn = (answers["rt_now"] > 1) & (start_of_rise is not None)
        answers |= peaks_of_wave(answers["peak_date"], active, has_yet_to_turn, today)
        answers |= within_reports(answers, self._series.counts(drawn.measure).shifted(first))
        if curve.counted:
            answers |= self._totals()
        else:
            # A rate has no last case.
            del answers["end_date"]
        weekly_answers, withheld = self._weekly_answers()
        for name, values in weekly_answers.items():
            answers[name] = values - first if name.endswith("_date") else values
        if curve.counted:
            withheld |= withheld_without_wave(curves)

        banded = {"counts": drawn.reports, "expected": curves[:, today:]}
        if active is not None:
            banded["active"] = active[:, today:]
            if self.question.target == "active":
                banded["counts"] = active[:, today + 1 :]
        if rt_paths is not None:
            banded["rt"] = rt_paths
        else:
            withheld |= dict.fromkeys(("rt_now", "growing"), TOO_FEW)

        stop = today + 1 + self.question.days
        bands = {name: _band(paths, stop) for name, paths in banded.items()}
        return Digest(self._series.calendar.shifted(first), answers, bands, withheld)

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
        projected = supported(project_members(level, drawn.days_drawn), level, self._series.population)
        curves = dict(zip(MEMBERS, projected[:, -self.question.days :], strict=True))
        if self.question.target == "active":
            known = self._cases_without_gaps()
            return {name: self.question.load.active(known, curve[None])[0] for name, curve in curves.items()}
        return curves

    def _totals(self) -> Answers:
        """All that will have been reported by the horizon."""
        totals = {"total": _total(self._drawn)}
        if "deaths" in self.measures:
            totals["deaths"] = _total(self.measures["deaths"])
        return totals

    def _weekly_answers(self) -> tuple[Answers, dict[str, str]]:
        """Those about the season and the threshold, if they were asked for, and any reasons for withholding."""
        answers: Answers = {}
        withheld: dict[str, str] = {}
        if self.question.season is not None:
            answers, withheld = season_answers(self._drawn, Season.of(self._series, self.question.season))
        if self.question.threshold is not None:
            answers |= threshold_answers(self._drawn, self.question.threshold)
        return answers, withheld

    def _active_from(self, first: int) -> Floats:
        """Active cases from position `first` to the horizon. Cases from before the analysis count too."""
        load = self.question.load
        known = self._series.whole().counts("cases").daily
        split = self._series.earlier_days + first
        past = load.active(known[:split], known[None, split:])
        expected = self._drawn.expected
        future = load.active(_without_daily_noise(known, expected, load), expected)
        return np.hstack([np.repeat(past, self.question.draws, axis=0), future])

    def _cases_without_gaps(self) -> Floats:
        """Every day's cases so far. A day without a report has none in the first week, and later the recent level."""
        whole = self._series.whole()
        known = whole.counts("cases").on_days(whole.days)
        stand_in = np.full(len(known), self._drawn.curve.level[-7:].mean())
        stand_in[:7] = 0
        return np.where(np.isnan(known), stand_in, known)

    def _rt_paths(self, rt: RtCurve) -> Floats | None:
        """Each path's Rt from today on; or None if today's is withheld."""
        present = rt.draws_now(self.question.draws)
        return None if present is None else _starting_from(present, self._rt(self._growing))

    def _rt(self, drawn: Drawn) -> Floats:
        """From today on: each path's growth over the week that Rt looks back on, as a reproduction number."""
        days_from_today = np.arange(drawn.days_drawn - self.question.days, drawn.days_drawn + 1)
        week_middles = np.maximum(days_from_today - _days_looked_back(self.generation_time), 0)
        week_ends = np.minimum(week_middles + 7 / 2, 7 * drawn.weeks_drawn)
        logs = drawn.sampler().smooth_logs()
        log_growth = (daily_logs(logs, week_ends) - daily_logs(logs, week_ends - 7)).T
        return _rt_of_growth(log_growth / 7, self.generation_time)


def _total(drawn: Drawn) -> Floats:
    return drawn.total(drawn.sampler())


def _revised(past: Floats, drawn: Drawn) -> Floats:
    """Days up to the curve's end, as they will be in each draw."""
    revisions = drawn.revisions[:, -len(past) :]
    revised = np.tile(past, (len(revisions), 1))
    revised[:, -revisions.shape[1] :] += revisions
    return np.maximum(revised, 0)


def _starting_from(present: Floats, paths: Floats) -> Floats:
    """Paths of Rt from today on, bent to start at the `present` draws, which are in rising order.

    The highest path gets the highest draw, and so on. The bend fades out smoothly over a week.
    """
    ranks = np.argsort(np.argsort(paths[:, 0]))
    ratio = present[ranks] / paths[:, 0]
    share_of_week = np.minimum(np.arange(paths.shape[1]) / 7, 1)
    fading = (1 + np.cos(np.pi * share_of_week)) / 2
    bent: Floats = paths * ratio[:, None] ** fading
    # Rounding must not carry a draw across 1.
    bent[:, 0] = present[ranks]
    return bent


def _days_looked_back(generation_time: Delay) -> float:
    """Rt compares a day with those that infect it, and so shows the growth of this many days before."""
    weights = generation_weights(generation_time)
    lags = np.arange(len(weights))
    return float(weights @ lags**2 / (2 * weights @ lags))


def _rt_of_growth(daily_growth: Floats, generation_time: Delay) -> Floats:
    """The Euler-Lotka equation: 1 / Rt is the sum over lags of weight * exp(-growth * lag)."""
    weights = generation_weights(generation_time)
    discounts = np.exp(-np.outer(_GROWTH_RATES, np.arange(len(weights))))
    rt_on_grid = 1 / (discounts * weights).sum(axis=1)
    return np.asarray(np.interp(daily_growth, _GROWTH_RATES, rt_on_grid))


def _start_of_rise(rt: RtCurve) -> int | None:
    """The position from which Rt has been above 1; or None unless growth is likely enough to make a wave."""
    if not rt.growing[-1] >= _CHANCE_FOR_NEW_WAVE:
        return None
    return rt.first + int(milestones.stays_from(rt.log_median[np.newaxis] > 0)[0])


def _first_day_of_wave(curve: Curve, start_of_rise: int | None) -> int:
    """The position at which the current wave began. If it is rising now, earlier highs belong to another."""
    level = curve.level * curve.as_counts
    first_of_level = curve.end - len(level)
    first = first_of_level + wave_starts(level)[-1]
    if start_of_rise is not None:
        first = max(first, start_of_rise)
    return max(min(first, curve.end - _LEAST_WAVE_DAYS), first_of_level, 0)


def _without_daily_noise(known: Floats, expected: Floats, load: milestones.Load) -> Floats:
    """The last cases as a smooth curve, scaled so that as many are active on the last day.

    The cases ahead are smooth. If the past's weekdays and noise were kept, they would come back as kinks in the
    active cases when those patients leave.
    """
    weights = load.weights()[: len(known)]
    recent = known[-(len(weights) + 7) :]
    joined = np.concatenate([recent, np.median(expected[:, :7], axis=0)])
    smooth = centred_mean(centred_mean(joined))[len(recent) - len(weights) : len(recent)]
    active_if_smooth = smooth @ weights[::-1]
    if active_if_smooth <= 0:
        return known
    return np.asarray(smooth * (known[-len(weights) :] @ weights[::-1]) / active_if_smooth)


def _weekly_means(past: Floats, expected: Floats) -> Floats:
    """The past joined to each path, as centred 7-day means. The last three days are left as they are."""
    joined = np.hstack([past, expected])
    if joined.shape[1] < 7:
        return joined
    running_total = np.cumsum(np.pad(joined, ((0, 0), (1, 0))), axis=1)
    weekly_totals = np.maximum(running_total[:, 7:] - running_total[:, :-7], 0)
    joined[:, _HALF_WEEK:-_HALF_WEEK] = weekly_totals / 7
    if past.shape[1] >= 7:
        joined[:, :_HALF_WEEK] = joined[:, [_HALF_WEEK]]
    return joined


def _band(paths: Floats, stop: int) -> tuple[int, Floats]:
    """For paths that end before position `stop`: the position of their first day, and each day's quantiles."""
    sorted_by_day = np.sort(paths.T, axis=1)
    return stop - paths.shape[1], sorted_quantiles(sorted_by_day, LEVELS)
