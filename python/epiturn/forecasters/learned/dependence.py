"""How errors hang together over weeks and regions: a Gaussian copula whose parameters a network gives.

Each week's normal score leans on the scores of the weeks before. Early in a season, for instance, a draw that is
high soon is low later, because it stands for an early peak. Part of every score is shared by all regions.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasters.learned.network import Array

# A score leans on the mean of the scores from so many to so many weeks before.
_LAGS = ((1, 1), (2, 2), (3, 3), (4, 6), (7, 11), (12, 20))
_USUAL_LEAN = np.array([0.8, 0, 0, 0, 0, 0])
# The leans, the log of the new part's size, and how much is shared.
OUTPUTS_PER_WEEK = len(_LAGS) + 2


@cache
def lag_means(weeks: int) -> Floats:
    """For each range of lags, the matrix that takes scores to their means over it."""
    apart = np.subtract.outer(np.arange(weeks), np.arange(weeks))
    return np.array([((apart >= near) & (apart <= far)) / (far - near + 1) for near, far in _LAGS])


def leans(output: Array) -> Array:
    return _USUAL_LEAN + 0.3 * output[..., : len(_LAGS)]


def log_novelty(output: Array) -> Array:
    """The log of the size of the part of a score that the earlier weeks do not foretell."""
    return output[..., -2] - 0.6


def shared_loading(output: Array, xp: Any = np) -> Array:
    """Two regions' scores are correlated by the product of their loadings."""
    return 0.98 / (1 + xp.exp(-output[..., -1]))


def parameters(output: Floats) -> Floats:
    """By region and week, in place of the network's outputs: the leans, the size of the new part, and the loading."""
    return np.dstack([leans(output), np.exp(log_novelty(output)), shared_loading(output)])


def of_one_region(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """From a row for each week: how far each week's score leans on each earlier one, the novelty and the loading."""
    leaning = np.einsum("wl,lwv->wv", parameters[:, : len(_LAGS)], lag_means(len(parameters)))
    return leaning, parameters[:, -2], parameters[:, -1]
