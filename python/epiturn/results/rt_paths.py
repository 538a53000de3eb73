"""Rt along a forecast's paths, which start from the Rt curve's estimate for today."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.distributions import Delay, generation_weights
from epiturn.series.period import Period, Periods
from epiturn.targets.sample_paths import SamplePaths
from epiturn.units import WEEK

# Rt is interpolated between these daily growth rates, which reach past those of any epidemic.
_GROWTH_RATES = np.linspace(-1, 1, 2001)
# This share of the median week is added to each before its growth is taken, so that a week of none has some.
_OFFSET_SHARE = 0.01


def rt_paths(paths: SamplePaths, rt_now: Floats, generation_time: Delay, stop: int) -> Floats:
    """By day from today up to `stop`, and draw: each path's growth as a reproduction number.

    The draws of `rt_now` are in rising order, and the fastest growing path starts from the highest. That bend fades
    out smoothly over a week.
    """
    weights = generation_weights(generation_time)
    lags = np.arange(len(weights))
    # Rt compares a day with those that infect it, and so shows the growth of some days before.
    days_back = weights @ lags**2 / (2 * weights @ lags)
    growth = _daily_growth(paths, np.arange(paths.today, stop) - days_back)
    rt = _rt_of_growth(growth, weights)

    today = np.empty_like(rt_now)
    today[np.argsort(rt[0], kind="stable")] = rt_now
    share_of_week = np.minimum(np.arange(len(rt)) / WEEK, 1)
    fading = (1 + np.cos(np.pi * share_of_week)) / 2
    rt *= (today / rt[0]) ** fading[:, None]
    # Rounding must not carry a draw across 1.
    rt[0] = today
    return rt


def _daily_growth(paths: SamplePaths, days: Floats) -> Floats:
    """From each week to the next, starting with the last one reported. Between their middles it changes steadily."""
    weeks = Periods(Period.WEEK, paths.end, paths.series.calendar)
    edges = weeks.edges(-1, max(weeks.number(int(paths.edges[-1])), 1))
    totals = np.nan_to_num(paths.totals(edges))
    offset = 1.0 if paths.counted else max(_OFFSET_SHARE * np.median(totals), np.finfo(float).tiny)
    growth = np.diff(np.log(totals + offset), axis=0) / WEEK

    place = np.interp(days, edges[1:-1], np.arange(len(growth)))
    share_of_next = (place % 1)[:, None]
    before = growth[np.floor(place).astype(int)]
    after = growth[np.ceil(place).astype(int)]
    return np.asarray(before + share_of_next * (after - before))


def _rt_of_growth(daily_growth: Floats, weights: Floats) -> Floats:
    """The Euler-Lotka equation: 1 / Rt is the sum over lags of weight * exp(-growth * lag)."""
    discounts = np.exp(-np.outer(_GROWTH_RATES, np.arange(len(weights))))
    rt_on_grid = 1 / (discounts * weights).sum(axis=1)
    return np.asarray(np.interp(daily_growth, _GROWTH_RATES, rt_on_grid))
