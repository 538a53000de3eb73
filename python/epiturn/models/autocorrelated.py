"""Replicate data with a weekday pattern, and with noise that runs in streaks.

Each replicate draws its own form and size of noise, as likely as the residuals make them. So intervals allow for
how little a short series says of its own autocorrelation.
"""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.execution import Recipe
from epiturn.models.fitted_series import FittedSeries, fitted_series
from epiturn.models.noise_forms import Forms, all_forms, restricted_likelihood
from epiturn.models.setup import Setup


def autocorrelated_noise(setup: Setup, best: Floats) -> Recipe[_core.Noise]:
    """The core's source of replicate data around the fit `best`. All its series share one form of noise."""
    all_series = fitted_series(setup, best)
    forms = all_forms()
    log_chances = np.log(forms.prior)
    squares = []
    for series in all_series:
        log_likelihood, own_squares = restricted_likelihood(
            forms, series.residuals, series.followed, series.level, series.steps
        )
        log_chances = log_chances + log_likelihood
        squares.append(own_squares)
    chances = np.exp(log_chances - log_chances.max())

    reports = [np.column_stack([one.fitted, one.level, one.steps, one.weekdays]) for one in all_series]
    return Recipe(
        _core.correlated_noise,
        np.concatenate(reports),
        np.column_stack([chances, forms.persistence, forms.slow, forms.fast, *squares]),
        np.array([series.weekday_factors(setup.matched_power) for series in all_series]),
        np.array([series.degrees_of_freedom for series in all_series], dtype=float),
        _shared_part(all_series, forms, int(chances.argmax())),
        setup.matched_power,
    )


def _shared_part(all_series: list[FittedSeries], forms: Forms, likeliest: int) -> float:
    """The share of the slow noise that the series have in common, from the mean correlation between them."""
    step_count = max(int(series.steps[-1]) for series in all_series) + 1
    standardised = np.zeros((len(all_series), step_count))
    slow_loadings = np.zeros((len(all_series), step_count))
    for row, series in enumerate(all_series):
        slow, fast = forms.variances(series.level)
        variance = slow[:, likeliest] + fast[:, likeliest]
        scaled = series.residuals / np.sqrt(variance)
        if scaled.any():
            standardised[row, series.steps] = scaled / np.sqrt(np.mean(scaled**2))
            slow_loadings[row, series.steps] = np.sqrt(slow[:, likeliest] / variance)

    if_all_were_shared = _sum_over_pairs(slow_loadings)
    if if_all_were_shared <= 0:
        return 0.0
    return float(np.clip(_sum_over_pairs(standardised) / if_all_were_shared, 0, 1))


def _sum_over_pairs(rows: Floats) -> float:
    """The products of the values in the same column of two different rows, added up."""
    return float((rows.sum(axis=0) ** 2 - (rows**2).sum(axis=0)).sum())
