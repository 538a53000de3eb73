"""A floor under the forecast of a region whose last week jumped.

The networks know such a week as either a real rise or a wrong report, and widen to both sides. But neither makes
the weeks ahead lower than an ordinary week would have, so the forecast after an ordinary week is a floor.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasters.learned.context import WEEKS_AHEAD, Context
from epiturn.forecasters.learned.features import Features
from epiturn.forecasters.learned.weights import Weights

# In the log, a jump is this far above each of so many weeks before it: threefold.
_LEAST_JUMP = np.log(3)
_WEEKS_BEFORE = 3
# Counts under about 30, and values as near their offset, triple by chance.
_LEAST_LOG = np.log(30)


@dataclass(frozen=True, eq=False)
class Jump:
    """One region's features had its last week been like the one before, and the log of how much higher it was."""

    features_without: Features
    size: float

    def floored(self, quantiles: Floats, weights: Weights) -> Floats:
        """Both are of the change from the last week as it was reported."""
        (ordinary,) = weights.quantiles(self.features_without.part(np.arange(1), len(quantiles)))
        return np.asarray(np.maximum(quantiles, ordinary - self.size))


def jumps_in(context: Context) -> dict[int, Jump]:
    """By row. Daily data have none, since their days show whether a rise is real."""
    logs = context.logs
    over_earlier = logs[:, -1] - logs[:, -1 - _WEEKS_BEFORE : -1].max(axis=1)
    has_jumped = (over_earlier > _LEAST_JUMP) & (logs[:, -1] > _LEAST_LOG) & np.isnan(context.days[:, -1])
    if not has_jumped.any():
        return {}
    weeks = context.weeks.copy()
    weeks[has_jumped, -1] = (context.offset * np.expm1(logs[:, -2]))[has_jumped]
    features = Features.of(dataclasses.replace(context, weeks=weeks)).without_unfounded_calendar()
    return {
        int(row): Jump(features.part(np.array([row]), WEEKS_AHEAD), float(logs[row, -1] - logs[row, -2]))
        for row in np.flatnonzero(has_jumped)
    }
