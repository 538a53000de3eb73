"""Autocorrelated noise, by its whole covariance matrix."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats, Ints

# The most that the variance of a streak's mean may be, as a multiple of that of its ups and downs.
_LARGEST_OFFSET = 0.1


def covariance(persistence: float, slow: Floats, fast: Floats, steps: Ints) -> Floats:
    """Of reports made at `steps`, given the variance of each one's slow and fast part."""
    correlation = persistence ** np.abs(steps[:, np.newaxis] - steps)
    return np.asarray(np.sqrt(np.outer(slow, slow)) * correlation + np.diag(fast))


def restricted_likelihood(covariance: Floats, residuals: Floats, followed: Floats) -> tuple[float, float]:
    """The log likelihood of the contrasts that are orthogonal to `followed`, and their sum of squares."""
    basis, _ = np.linalg.qr(followed, mode="complete")
    contrasts = basis[:, followed.shape[1] :]
    projected = contrasts.T @ covariance @ contrasts
    values = contrasts.T @ residuals
    squares = float(values @ np.linalg.solve(projected, values))
    _, log_determinant = np.linalg.slogdet(projected)
    return float(-(log_determinant + len(values) * np.log(squares)) / 2), squares


def streak_covariance(persistence: float, steps: int) -> Floats:
    """Of the slow part in a replicate: an autoregression of variance 1, less part of its own mean."""
    whole = covariance(persistence, np.ones(steps), np.zeros(steps), np.arange(steps))
    of_the_mean = whole.mean()
    kept = min(of_the_mean, _LARGEST_OFFSET * (1 - of_the_mean))
    centring = np.eye(steps) - (1 - np.sqrt(kept / of_the_mean)) / steps
    return np.asarray(centring @ whole @ centring.T)
