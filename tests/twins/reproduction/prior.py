"""How Rt is expected to move, expressed as covariances of log incidence.

By the renewal equation, log incidence is nearly log Rt plus the mean of its earlier values, weighted by the
generation time. That is linear, so a Gaussian prior on log Rt gives one on log incidence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from epiturn.arrays import Floats
from epiturn.distributions import Delay, generation_weights

# The generation time is cut where this share of transmission is left, since each day kept enlarges the matrices.
_NEGLIGIBLE_TAIL = 1e-4
# The first level, and the first growth a day, are left to the data: these standard deviations are beyond any.
_LEVEL_SD = 20.0
_GROWTH_SD = 0.5
# A drift of Rt, as when immunity builds up or measures take hold, keeps its direction for about this many days.
_DRIFT_DAYS = 7.0


@dataclass(frozen=True, eq=False)
class Prior:
    """Matrices over some days, and over `lead` days before them whose cases infect theirs.

    Attributes
    ----------
    transmission
        Row `t` holds the generation weight of each earlier day in day `t`'s cases. It has no rows for the lead.
    step_effects
        Column `t` is what a lasting rise of 1 in log Rt on day `t` does to log incidence.
    steady
        The covariance under steady growth, from any level and at any rate.
    drift, wander
        The covariance from daily changes of log Rt with a variance of 1: those that persist, and those that do not.
    """

    lead: int
    transmission: Floats
    step_effects: Floats
    steady: Floats
    drift: Floats
    wander: Floats


def short_weights(generation_time: Delay) -> tuple[float, ...]:
    """The share of transmission at each lag from 0, without its far tail. They add up to 1."""
    weights = generation_weights(generation_time)
    share_by_lag = np.cumsum(weights) / weights.sum()
    last_lag = int(np.searchsorted(share_by_lag, 1 - _NEGLIGIBLE_TAIL))
    kept = weights[: last_lag + 1]
    return tuple((kept / kept.sum()).tolist())


def prior_over(days: int, weights: tuple[float, ...]) -> Prior:
    from scipy.linalg import solve_triangular, toeplitz

    lead = len(weights) - 1
    size = lead + days
    transmission = np.tril(toeplitz(np.pad(weights, (0, size - len(weights)))))
    lasting_rises = np.tri(size)
    step_effects = solve_triangular(np.eye(size) - transmission, lasting_rises, lower=True)

    times = np.arange(size, dtype=float)
    centred_times = times - times.mean()
    persistence = toeplitz(np.exp(-times / _DRIFT_DAYS))
    return Prior(
        lead=lead,
        transmission=transmission[lead:],
        step_effects=step_effects,
        steady=_LEVEL_SD**2 + _GROWTH_SD**2 * np.outer(centred_times, centred_times),
        drift=step_effects @ persistence @ step_effects.T,
        wander=step_effects @ step_effects.T,
    )
