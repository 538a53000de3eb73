"""The time-varying growth model, in logarithms so that the product cannot overflow."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats


def log_mean(gamma1: float, alpha: float, eta: Floats, m: int) -> Floats:
    """The log of each day's mean. `eta[0]`, for day 1, is not used."""
    log_gamma = np.log(gamma1) + np.concatenate([[0], np.cumsum(np.log(eta[1:]))])
    steps = np.logaddexp(0, log_gamma)
    log_means = []
    for t in range(1, len(eta) + 1):
        # P(t-1) - P(t-m) = P(t-1) (1 - P(t-m) / P(t-1))
        still_infectious = -np.expm1(-steps[t - m : t - 1].sum()) if t > m else 1.0
        log_means.append(log_gamma[t - 1] + np.log(alpha) + steps[: t - 1].sum() + np.log(still_infectious))
    return np.array(log_means)


def offspring(cases: Floats, m: int) -> Floats:
    """Rt from day `m` until `m` days before the last, by sharing each day's cases among the `m - 1` days before."""
    rt = []
    for day in range(m - 1, len(cases) - m):
        later_days = range(day + 1, day + m)
        rt.append(sum(cases[later] / cases[later - m + 1 : later].sum() for later in later_days))
    return np.array(rt)
