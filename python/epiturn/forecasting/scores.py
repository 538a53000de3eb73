"""The weighted interval score, coverage, and the forecast hubs' baseline.

`quantiles` always has a row for each observation and a column for each of `LEVELS`.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from epiturn.arrays import Floats, Ints
from epiturn.results.estimate import LEVELS

# The levels are symmetric, so the middle column is the median.
MEDIAN_COLUMN = len(LEVELS) // 2
# With their mirror images, these leave 80 walks beyond the outermost level (1%).
_BASELINE_WALKS = 4000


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


def baseline(weekly: Floats, weeks: int, seed: int) -> Floats:
    """Quantiles for each week ahead of a random walk from the last of the `weekly` totals.

    Its steps are past weekly changes, with either sign.
    """
    past_changes = np.diff(weekly) if len(weekly) > 1 else np.zeros(1)
    walks = np.append(past_changes, -past_changes).take(_random_steps(len(past_changes), weeks, seed))
    # `cumsum` is several times slower along this axis.
    for week in range(1, weeks):
        walks[week] += walks[week - 1]
    distances = np.sort(np.abs(walks))
    # With the mirror images, the median is exactly the last week's total.
    symmetric_walks = np.hstack([-distances[:, ::-1], distances])
    return np.asarray(np.maximum(weekly[-1] + hub_quantiles(symmetric_walks), 0))


def hub_quantiles(ordered: Floats) -> Floats:
    """For each row of sorted draws, NumPy's usual quantiles at `LEVELS`."""
    ranks = LEVELS * (ordered.shape[1] - 1)
    below = ordered[:, np.floor(ranks).astype(int)]
    above = ordered[:, np.ceil(ranks).astype(int)]
    return np.asarray(below + ranks % 1 * (above - below))


# The regions of one origin mostly have as many weeks as each other.
@lru_cache(maxsize=8)
def _random_steps(changes: int, weeks: int, seed: int) -> Ints:
    """By week and walk: which of the past changes, or of their opposites, which are numbered after them."""
    choices = np.random.default_rng(seed).choice(changes, (_BASELINE_WALKS, weeks))
    are_opposite = np.random.default_rng([seed, 1]).choice([True, False], choices.shape)
    return np.ascontiguousarray((choices + changes * are_opposite).T)
