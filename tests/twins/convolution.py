"""The survival-convolution model. `rate[d]` is `a(d)` from day 0, before it is floored."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats
from scipy.optimize import brentq


def first_infections(survival: Floats, rate: Floats, t0: int | None, level: float = 1.0) -> Floats:
    """Up to the first day: one infection, or (`t0` None) steady growth that reaches `level` on day 0."""
    if t0 is not None:
        return np.ones(1)
    lags = np.arange(1, len(survival))
    growth = brentq(lambda r: rate[0] * np.exp(-r * lags) @ survival[1:] - 1, -10, 10, xtol=1e-15)
    return np.asarray(level * np.exp(-growth * np.arange(len(survival)))[::-1])


def curve(survival: Floats, rate: Floats, days: int, t0: int | None, level: float = 1.0) -> dict[str, Floats]:
    """Days 1 to `days`. `rate` must reach `len(survival)` days further."""
    a = np.maximum(rate, 0)
    infections = list(first_infections(survival, a, t0, level))
    for day in range(0 if t0 is None else 1 - t0, days):
        latent_now = np.convolve(infections, survival[1:])[len(infections) - 1]
        infections.append(a[max(day, 0)] * latent_now)
    lags = len(survival) - 1
    return {
        "cases": np.convolve(infections, -np.diff(survival))[: len(infections)][-days:],
        "infections": np.array(infections[-days:]),
        "latent": np.convolve(infections, survival[1:])[: len(infections)][-days:],
        "rate": a[1 : days + 1],
        "rt": np.array([a[day : day + lags] @ survival[1:] for day in range(1, days + 1)]),
        "rt_paper": np.array([a[day : day + lags] @ survival[:-1] for day in range(1, days + 1)]),
    }
