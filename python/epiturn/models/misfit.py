"""Checking a fitted curve against the latest reports, from which every projection starts."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.models.setup import Setup
from epiturn.reproduction.curve import rt_curve
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.series.view import OutbreakView

# Two whole weeks, so that the weekday pattern cancels and weekly data have two reports.
_LATEST_DAYS = 14
# A curve is doubted if its level is off by this factor, or if it moves against a change by the second.
_LEVEL_FACTOR = 2
_CLEAR_CHANGE = 1.2
# A smaller difference than this many cases may be counting noise.
_LEAST_DIFFERENCE = 30
# The Rt curve speaks against a fit from this chance of the other direction on.
_LIKELY = 0.8
# In a decline, no likely difference in generation time makes one Rt this many times another.
_FAR_LOWER_RT = 3
_ADVICE = "Do not rely on its Rt or its projection; add knots, or fit one whole wave (between, or --from)."


def latest_misfit(setup: Setup, best: Floats) -> list[str]:
    """A warning if the curve is far from the latest reports, or runs against them."""
    stops = np.concatenate([counts.stop for counts in setup.series[: setup.regions]])
    periods_ago = (stops.max() - stops) // _LATEST_DAYS
    reported, reported_before = np.bincount(periods_ago, setup.observed[: len(stops)], minlength=2)[:2]
    expected, expected_before = np.bincount(periods_ago, setup.fitted(best)[: len(stops)], minlength=2)[:2]

    if _differ(reported, expected, _LEVEL_FACTOR):
        return [
            f"The curve misses the latest reports: it has {expected:,.0f} cases in the last {_LATEST_DAYS} days, "
            f"against {reported:,.0f}. {_ADVICE}"
        ]
    have_risen = reported > reported_before
    if _differ(reported, reported_before, _CLEAR_CHANGE) and have_risen != (expected > expected_before):
        return [
            f"The curve runs against the latest reports, which went from {reported_before:,.0f} cases in "
            f"{_LATEST_DAYS} days to {reported:,.0f} in the last {_LATEST_DAYS}. {_ADVICE}"
        ]
    return []


def against_rt(series: OutbreakView, own_rt: float) -> list[str]:
    """A warning if a curve ends with `own_rt` on one side of 1 and the model-free Rt on the other, or far above it."""
    by_reports = rt_curve(series, DEFAULT_GENERATION_TIME, last_days=1)
    chance_of_growth = by_reports.growing[-1]
    if own_rt < 1 and chance_of_growth >= _LIKELY:
        return [f"The curve ends with an Rt under 1, but by the reports alone cases are probably growing. {_ADVICE}"]
    if own_rt > 1 and chance_of_growth <= 1 - _LIKELY:
        return [f"The curve ends with an Rt over 1, but by the reports alone cases are probably falling. {_ADVICE}"]
    if own_rt < 1 and _FAR_LOWER_RT * own_rt < np.exp(by_reports.log_median[-1]):
        return [f"The curve ends with an Rt far under that of the reports alone, so it dies out too soon. {_ADVICE}"]
    return []


def _differ(first: float, second: float, factor: float) -> bool:
    lower, higher = sorted([first, second])
    return bool(higher > factor * lower and higher - lower >= _LEAST_DIFFERENCE)
