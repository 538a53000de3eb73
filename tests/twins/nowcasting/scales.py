"""The twin of the Rust core's sizing of a nowcast's variances by its past errors."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats

from twins.nowcasting.past_errors import PastErrors

_PRIOR_ERRORS = 3.0
_LARGEST_SQUARED_ERROR = 16.0
_ITERATIONS = 8
_LEAST_SHARE_CAME = 0.1
_TINY = 1e-300


def scales(band: PastErrors, prior: Floats) -> tuple[float, float]:
    """The factors on the shared and own variances under which the squared errors average 1.

    Each error counts towards a factor by the share of its variance that the factor governs.
    """
    error = band.error.sum(axis=1)
    flow = band.flow.sum(axis=1)
    shared_variance = band.shared_sd.sum(axis=1) ** 2
    # An error in the first few of many late reports says more about when they come than about how many.
    weight = band.recency.max(axis=1) * band.share_due.mean(axis=1) ** 2
    shares = band.flow / (flow[:, None] + _TINY)
    scatter = (band.error - shares * error[:, None]) ** 2

    shared, own = prior
    for _ in range(_ITERATIONS):
        row_variance = own * band.own_variance + band.noise_variance + _TINY
        unshared_variance = row_variance.sum(axis=1)
        variance = shared * shared_variance + unshared_variance
        # The shared error is log-normal, so it is measured as a log ratio.
        size = flow + np.sqrt(unshared_variance)
        log_error = size * np.log(np.maximum(1 + error / size, _LEAST_SHARE_CAME))
        shared = _updated(shared, prior[0], log_error**2 / variance, weight * shared * shared_variance / variance)
        if band.error.shape[1] == 1:
            own = _updated(own, prior[1], error**2 / variance, weight * own * band.own_variance[:, 0] / variance)
        else:
            scatter_variance = row_variance * (1 - 2 * shares) + shares**2 * unshared_variance[:, None]
            governed = own * band.own_variance / row_variance * (1 - shares)
            squared = scatter / np.maximum(scatter_variance, _TINY + scatter / _LARGEST_SQUARED_ERROR)
            own = _updated(own, prior[1], squared, band.recency * band.share_due * governed)
    return shared, own


def _updated(scale: float, prior: float, squared_errors: Floats, weights: Floats) -> float:
    evidence = scale * (weights * np.minimum(squared_errors, _LARGEST_SQUARED_ERROR)).sum()
    return float((evidence + _PRIOR_ERRORS * prior) / (weights.sum() + _PRIOR_ERRORS))
