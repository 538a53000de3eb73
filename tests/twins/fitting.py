"""Losses over spans of days, straight lines, and a fit by SciPy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from epiturn.arrays import Floats
from epiturn.series.counts import Counts
from scipy.optimize import least_squares
from scipy.special import xlogy


def span_sums(counts: Counts, daily: Floats) -> Floats:
    return np.array([daily[start:stop].sum() for start, stop in zip(counts.start, counts.stop, strict=True)])


def root_residuals(counts: Counts, daily: Floats) -> Floats:
    return np.asarray(np.sqrt(counts.value) - np.sqrt(span_sums(counts, daily)))


def deviance_residuals(counts: Counts, daily: Floats) -> Floats:
    """Their squares add up to the Poisson deviance."""
    observed, mean = counts.value, span_sums(counts, daily)
    return np.asarray(
        np.sign(observed - mean) * np.sqrt(2 * np.maximum(xlogy(observed, observed / mean) - observed + mean, 0))
    )


def fit(residuals: Callable[[Floats], Floats], start: Floats) -> tuple[Floats, float]:
    """The parameters and the loss."""
    found = least_squares(residuals, start, x_scale="jac", ftol=1e-13, xtol=1e-13, gtol=1e-13)
    return found.x, 2 * float(found.cost)


def line(times: Floats, values: Floats) -> Floats:
    """Intercept and slope."""
    return np.asarray(np.polyfit(times, values, 1)[::-1])


def permuted(fitted: Floats, observed: Floats, order: np.ndarray) -> Floats:
    """The paper's replicate, for one order of the residuals."""
    return np.asarray(np.maximum(0, fitted + np.sqrt(fitted) * ((observed - fitted) / np.sqrt(fitted))[order]))
