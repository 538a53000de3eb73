"""FluSight's categories of change in weekly admissions, from the week before the reference date.

The thresholds are those of "Rate-trend forecast specifications" in model-output/README.md of the US CDC's
cdcepi/FluSight-forecast-hub.
"""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.hubs.values import day_of

CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
HORIZONS = (0, 1, 2, 3)

# By horizon, the changes per 100,000 people from which a trend is no longer stable, and from which it is large.
_THRESHOLDS_2023 = ((1.0, 2.0), (1.0, 3.0), (2.0, 4.0), (2.5, 5.0))
_THRESHOLDS_SINCE_2024 = ((0.3, 1.7), (0.5, 3.0), (0.7, 4.0), (1.0, 5.0))
# A day between the two seasons.
_CHANGED_ON = day_of("2024-08-01", "the day")
_PEOPLE = 100_000
# A change of fewer admissions than this is stable, however small the population.
_LEAST_CHANGE = 10


def chances(changes: Floats, population: float, horizon: int, reference_day: int) -> dict[str, float]:
    """The share of the draws in each category. `changes` are in admissions a week."""
    thresholds = _THRESHOLDS_2023 if reference_day < _CHANGED_ON else _THRESHOLDS_SINCE_2024
    stable_below, large_from = thresholds[horizon]
    rates = np.abs(changes) * _PEOPLE / population
    is_stable = (rates < stable_below) | (np.abs(changes) < _LEAST_CHANGE)
    steps = np.where(rates >= large_from, 2, 1)
    steps[is_stable] = 0
    categories = CATEGORIES.index("stable") + steps * np.sign(changes).astype(int)
    shares = np.bincount(categories, minlength=len(CATEGORIES)) / len(changes)
    return dict(zip(CATEGORIES, shares.tolist(), strict=True))
