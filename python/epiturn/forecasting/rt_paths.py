"""Rt along a forecast's paths, which start from the Rt curve's estimate for today."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.question import Question
from epiturn.forecasting.smoothing import daily_logs
from epiturn.forecasting.specification import Growth
from epiturn.nowcasting.completion import Completion
from epiturn.reproduction.curve import RtCurve, RtSeries, generation_factors

# The start of the present rise is sought this far back, which the last stretch of the Rt curve covers.
_RISE_DAYS = 28
# Rt is interpolated between these daily growth rates, which reach past those of any epidemic.
_GROWTH_RATES = np.linspace(-1, 1, 2001)


def recent_rt_series(completion: Completion, measure: str, question: Question) -> RtSeries:
    """For as much of the Rt curve as the milestones need."""
    return RtSeries.of(completion, measure, question.generation_weights, _RISE_DAYS)


def growth_today(drawn: Drawn, rt: RtCurve) -> Growth | None:
    """None if today's Rt is withheld."""
    log_median = float(rt.log_median[-1])
    if math.isnan(log_median):
        return None
    today = drawn.days_drawn - drawn.question.days
    return Growth(
        measure=drawn.measure,
        log_median=log_median,
        log_sd=float(rt.log_sd[-1]),
        generation_uncertainty=rt.generation_uncertainty,
        generation_factors=generation_factors(rt.generation_uncertainty),
        normal_scores=_even_scores(drawn.question.draws),
        weights=_growth_weights(drawn.weeks_drawn, today - drawn.question.days_rt_looks_back),
    )


@lru_cache(maxsize=4)
def _even_scores(draws: int) -> Floats:
    """Normal scores in rising order, evenly spaced in probability."""
    normal = NormalDist()
    return np.array([normal.inv_cdf((rank + 0.5) / draws) for rank in range(draws)])


def rt_paths(drawn: Drawn, today: Floats) -> Floats:
    """By day from today on, and draw: each path's growth as a reproduction number, bent to start at `today`.

    The bend fades out smoothly over a week.
    """
    days = np.arange(drawn.days_drawn - drawn.question.days, drawn.days_drawn + 1.0)
    growth = _weekly_growth(drawn.sampler().smooth_logs(), days - drawn.question.days_rt_looks_back)
    paths = _rt_of_growth(growth / 7, drawn.question.generation_weights)
    share_of_week = np.minimum(np.arange(len(paths)) / 7, 1)
    fading = (1 + np.cos(np.pi * share_of_week)) / 2
    paths *= (today / paths[0]) ** fading[:, None]
    # Rounding must not carry a draw across 1.
    paths[0] = today
    return paths


def _weekly_growth(weekly_logs: Floats, middles: Floats) -> Floats:
    """Over the weeks around those days, which count from the last one reported, or over the nearest weeks drawn."""
    week_ends = np.minimum(np.maximum(middles, 0) + 7 / 2, 7 * (len(weekly_logs) - 1))
    return daily_logs(weekly_logs, week_ends) - daily_logs(weekly_logs, week_ends - 7)


@lru_cache(maxsize=64)
def _growth_weights(weeks: int, middle: float) -> Floats:
    """Growth is linear in the weekly logs, and these are their weights."""
    return np.asarray(_weekly_growth(np.eye(weeks + 1), np.array([middle]))[0])


def _rt_of_growth(daily_growth: Floats, weights: Floats) -> Floats:
    """The Euler-Lotka equation: 1 / Rt is the sum over lags of weight * exp(-growth * lag)."""
    discounts = np.exp(-np.outer(_GROWTH_RATES, np.arange(len(weights))))
    rt_on_grid = 1 / (discounts * weights).sum(axis=1)
    return np.asarray(np.interp(daily_growth, _GROWTH_RATES, rt_on_grid))
