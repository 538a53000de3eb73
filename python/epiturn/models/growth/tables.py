"""The tables that only a fit of the growth model has."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.models.fit_view import FitView, TableMaker
from epiturn.models.growth.setup import GrowthSetup
from epiturn.models.peaks import Wave, is_rising, unsupported_days
from epiturn.models.scenario import LEAST_INFECTIOUS_DAYS, Scenario
from epiturn.notes import Reason
from epiturn.series.calendar import Label
from epiturn.series.counts import Counts
from epiturn.units import WEEK

# A day's eta is a ratio of two noisy counts. Each is pooled over this many days, and must reach this many cases.
_POOLED_DAYS = 3
_LEAST_POOLED_CASES = 5
# Keeps a fitted count of zero out of a quotient.
_LEAST_FITTED = 1e-12
# By how many days the infectious period is shortened. The first is the fit itself, to compare the others with.
_SHORTENINGS = (0, 1, 2)
# How far beyond the data each region's peak is looked for.
_DAYS_AHEAD = 365
# Stands in for daily cases that have overflowed.
_MOST_CASES = 1e300


def tables_of(setup: GrowthSetup) -> dict[str, TableMaker]:
    """How to make each table, by name. These are partials and not closures, so that a fit can be pickled."""
    makers: dict[str, TableMaker] = {
        "weekly_rt": _weekly_rt,
        "pointwise_eta": partial(_pointwise_eta, setup),
        "shorter_infectious_period": partial(_shorter_infectious_period, setup),
        "ventilators": partial(_ventilators, setup),
    }
    if setup.region_names:
        makers["regions"] = partial(_regions, setup)
    if setup.selection is not None:
        makers["selection"] = partial(_selection, setup.selection)
    return makers


def _weekly_rt(fit: FitView) -> pd.DataFrame:
    """The medians of Rt and of the paper's Rt in each week, counted from the first day fitted."""
    expected = fit.expected()
    week_numbers = np.arange(len(expected)) // WEEK + 1
    medians = expected.groupby(week_numbers).median()
    columns = {
        "first_day": expected.index[::WEEK],
        "rt": medians["rt"].to_numpy(),
        "rt_paper": medians["rt_paper"].to_numpy(),
    }
    return pd.DataFrame(columns, index=pd.Index(np.unique(week_numbers), name="week"))


def _pointwise_eta(setup: GrowthSetup, fit: FitView) -> pd.DataFrame:
    """Each day's eta as the counts alone would have it, beside the fitted one.

    The observed gamma is the fitted gamma times the ratio of observed to fitted cases, and eta is the ratio of
    gamma to that of the day before.
    """
    observed = np.zeros(setup.days)
    fitted = np.zeros(setup.days)
    for counts, daily in zip(setup.counts, setup.by_region(fit.best, setup.days), strict=True):
        # The fitted cases are spread over the same spans as the reports, so that the two compare.
        fitted_reports = Counts(counts.start, counts.stop, counts.sums(daily))
        observed[: counts.end] += counts.daily
        fitted[: counts.end] += fitted_reports.daily

    pooled_observed = np.convolve(observed, np.ones(_POOLED_DAYS), "same")
    pooled_fitted = np.convolve(fitted, np.ones(_POOLED_DAYS), "same")
    ratios = pooled_observed / np.maximum(pooled_fitted, _LEAST_FITTED)

    fitted_eta = fit.expected()["eta"].iloc[: setup.days]
    ratio = pd.Series(np.where(pooled_observed >= _LEAST_POOLED_CASES, ratios, np.nan), index=fitted_eta.index)
    table = pd.DataFrame({"pointwise": fitted_eta * ratio / ratio.shift(), "fitted": fitted_eta})
    # Day 1 has no day before it.
    return table.iloc[1:]


def _shorter_infectious_period(setup: GrowthSetup, fit: FitView) -> pd.DataFrame:
    """The final size if cases were isolated sooner: from the start, and from the end of the data."""
    shortened = [setup.infectious_days - days for days in _SHORTENINGS]
    periods = [period for period in shortened if period >= LEAST_INFECTIOUS_DAYS]
    starts = {"from_the_start": fit.series.start, "from_now": None}

    columns: dict[str, Floats] = {}
    for name, start in starts.items():
        scenarios = [Scenario(start=start, infectious_days=period) for period in periods]
        sizes = np.array([fit.milestones(scenario)["curve_total"] for scenario in scenarios], dtype=float)
        columns[f"final_size_{name}"] = sizes
        columns[f"change_{name}"] = sizes / sizes[0] - 1
    return pd.DataFrame(columns, index=pd.Index(periods, name="infectious_days"))


def _ventilators(setup: GrowthSetup, fit: FitView) -> pd.DataFrame:
    """The lowest and highest need, as shares of the cases by the peak."""
    cases_by_peak = fit.milestones()["cases_by_peak"]
    if cases_by_peak is None:
        cases_by_peak = np.nan
    ventilators = np.array(setup.ventilated) * cases_by_peak
    return pd.DataFrame({"ventilators": ventilators}, index=pd.Index(setup.ventilated, name="share"))


def _regions(setup: GrowthSetup, fit: FitView) -> pd.DataFrame:
    """The peak and the final size of each region of a joint fit."""
    cases = setup.by_region(fit.best, setup.days + _DAYS_AHEAD)
    cases = np.fmin(cases, _MOST_CASES)
    today = setup.days - 1
    reported = np.array([counts.value.sum() for counts in setup.counts])
    most_daily = np.array([counts.daily.max() for counts in setup.counts])
    runaway = unsupported_days(cases[:, setup.days :], most_daily, reported)[:, -1]
    wave = Wave.of(cases, is_rising(cases[:, today + 1], cases[:, today]), today, follows_trend=True)
    peak_positions, _ = wave.peak(cases)
    has_peak = np.isfinite(peak_positions) & ((peak_positions <= today) | ~runaway)
    has_final_size = has_peak & ~runaway & ~is_rising(cases[:, -1], cases[:, -2])

    peak_dates: list[Label | None] = [None] * setup.regions
    for region in np.flatnonzero(has_peak).tolist():
        peak_dates[region] = fit.series.calendar.label(int(peak_positions[region]))
    columns = {
        "fitted_cases": reported,
        "peak_date": peak_dates,
        "final_size": np.where(has_final_size, cases.sum(axis=1), np.nan),
        "note": np.select([has_final_size, has_peak], ["", "the curve turns up again"], str(Reason.NO_PEAK)),
    }
    return pd.DataFrame(columns, index=pd.Index(setup.region_names, name="region"))


def _selection(candidates: pd.DataFrame, fit: FitView) -> pd.DataFrame:
    """Every candidate that was tried, the chosen one first. A copy, so that the user cannot change the fit."""
    return candidates.copy()
