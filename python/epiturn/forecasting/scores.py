"""The weighted interval score and coverage.

`quantiles` always has a row for each observation and a column for each of `LEVELS`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from epiturn.arrays import Floats
from epiturn.estimate import LEVELS

# The levels are symmetric, so the middle column is the median.
MEDIAN_COLUMN = len(LEVELS) // 2


def wis(quantiles: Floats, observed: Floats) -> Floats:
    """The weighted interval score of each row, which is twice its mean pinball loss."""
    error = quantiles - observed[:, None]
    is_above = error >= 0
    twice_pinball_loss = 2 * (is_above - LEVELS) * error
    return np.asarray(twice_pinball_loss.mean(axis=1))


def wis_parts(quantiles: Floats, observed: Floats) -> dict[str, Floats]:
    """Three parts that add up to the score. `spread` is what the forecast would score had its median come true."""
    median = quantiles[:, MEDIAN_COLUMN]
    spread = wis(quantiles, median)
    penalty = wis(quantiles, observed) - spread
    return {
        "spread": spread,
        "overprediction": penalty * (median > observed),
        "underprediction": penalty * (median < observed),
    }


def covered(quantiles: Floats, observed: Floats, width: float) -> NDArray[np.bool_]:
    """Whether each observation lies in the central interval of this width, such as 0.95."""
    low = quantiles[:, _column_of(0.5 - width / 2)]
    high = quantiles[:, _column_of(0.5 + width / 2)]
    return np.asarray((low <= observed) & (observed <= high))


def _column_of(level: float) -> int:
    """The nearest, since a computed level may differ from its entry in the last digit."""
    return int(np.abs(LEVELS - level).argmin())
