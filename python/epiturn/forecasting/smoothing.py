"""The smooth daily curve beneath drawn weeks."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from epiturn.arrays import Floats

# Regions that stopped reporting at different times each need their own number of weeks.
_LENGTHS_KEPT = 64


def daily_logs(weekly_logs: Floats, days: Floats) -> Floats:
    """The least bent curve with these means by week and draw, by day and draw. The first week ends on day 0."""
    smooth = _smoothest(len(weekly_logs))
    known_days = np.arange(smooth.shape[1]) - 6
    weights = np.array([np.interp(days, known_days, row) for row in smooth])
    # Not BLAS, whose rounding can depend on its threads.
    return np.asarray(np.einsum("wd,wt->td", weekly_logs, weights))


@lru_cache(maxsize=_LENGTHS_KEPT)
def daily_weights(weeks: int) -> Floats:
    """For each day of so many weeks drawn, the weights of their logs and of the last one known, which comes first."""
    return np.ascontiguousarray(_smoothest(weeks + 1)[:, 7:].T)


@lru_cache(maxsize=_LENGTHS_KEPT)
def _smoothest(weeks: int) -> Floats:
    """By week and day: the curve for a mean of 1 in that week and 0 in the others."""
    days = 7 * weeks
    bends = np.diff(np.eye(days), 2, axis=0)
    means = np.kron(np.eye(weeks), np.ones(7) / 7)
    # Least squares of the bends, with Lagrange multipliers for the means.
    system = np.block([[bends.T @ bends, means.T], [means, np.zeros((weeks, weeks))]])
    solution = np.linalg.solve(system, np.eye(len(system))[:, days:])
    # Rounded, because the solver's last digits can depend on its threads.
    return np.asarray(solution[:days].T.round(10))
