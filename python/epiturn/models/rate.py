"""The piecewise-linear rate of transmission that the convolution and delay models share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.models.setup import HALF_A_CASE, Effect
from epiturn.series.counts import Counts

# The core's limit. The level `a0` and the first slope `a1` take two of them.
_MOST_COEFFICIENTS = 15
_MOST_KNOTS_AND_JUMPS = _MOST_COEFFICIENTS - 2

# A mean over a week removes the weekday pattern.
_SMOOTHING_DAYS = 7
# Daily growth outside this range (halving in 2.8 days, doubling in 1.4) is taken for noise.
_FASTEST_DECLINE = -0.25
_FASTEST_GROWTH = 0.5
# Growth is better known where counts are higher, up to about this many a day; beyond it, other errors dominate.
_CASES_FOR_FULL_WEIGHT = 50
# So that days without cases keep a little weight.
_CASES_FOR_LEAST_WEIGHT = 0.1


@dataclass(frozen=True)
class Rate:
    """`a0` up to day 0, then a slope for each stretch between knots, and a step from each jump on.

    The rate is linear in its coefficients: it is `basis(times) @ coefficients`. Knots and jumps are day numbers.
    """

    knots: tuple[float, ...] = ()
    jumps: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.knots) + len(self.jumps) > _MOST_KNOTS_AND_JUMPS:
            raise DataError(f"There may be at most {_MOST_KNOTS_AND_JUMPS} knots and jumps together. Fit fewer days.")

    @property
    def names(self) -> list[str]:
        """The coefficients: the level `a0`, the slopes `a1`, `a2`, ..., and the steps `jump1`, `jump2`, ...."""
        stretch_count = len(self.knots) + 1
        slopes = [f"a{number}" for number in range(1, stretch_count + 1)]
        steps = [f"jump{number}" for number in range(1, len(self.jumps) + 1)]
        return ["a0", *slopes, *steps]

    def basis(self, times: Floats) -> Floats:
        """A row for each time, and a column for each coefficient."""
        edges = np.array([0.0, *self.knots, np.inf])
        stretch_starts = edges[:-1]
        stretch_ends = edges[1:]
        time_column = times[:, np.newaxis]
        time_in_stretch = np.clip(time_column, stretch_starts, stretch_ends) - stretch_starts
        has_jumped = time_column >= np.array(self.jumps)
        return np.column_stack([np.ones(len(times)), time_in_stretch, has_jumped])

    def effects(self) -> list[Effect]:
        """The change of slope at each knot, and then the size of each jump."""
        effects = []
        for number, day in enumerate(self.knots, start=1):
            effects.append(
                Effect(
                    day,
                    "change of slope",
                    after=f"a{number + 1}",
                    before=f"a{number}",
                    improves="trend in transmission",
                )
            )
        for number, day in enumerate(self.jumps, start=1):
            effects.append(Effect(day, "jump", after=f"jump{number}", improves="level of transmission"))
        return effects

    def without(self, effect: Effect) -> Rate:
        """Without that effect's knot or jump."""
        if effect.before is None:
            return Rate(self.knots, tuple(day for day in self.jumps if day != effect.day))
        return Rate(tuple(day for day in self.knots if day != effect.day), self.jumps)

    def starts(self, counts: Counts, rate_for_growth: Callable[[Floats], Floats]) -> Floats:
        """Rows of coefficients for the solver, from ones that follow the counts' growth closely to a constant.

        `rate_for_growth` gives the model's rate at which cases grow steadily by so much a day.
        """
        level = _weekly_mean(counts.daily)
        growth = np.gradient(np.log(level + HALF_A_CASE))
        growth = np.clip(growth, _FASTEST_DECLINE, _FASTEST_GROWTH)
        rates = rate_for_growth(growth)

        basis = self.basis(np.arange(1.0, counts.end + 1))
        weights: Floats = np.sqrt(np.minimum(level, _CASES_FOR_FULL_WEIGHT) + _CASES_FOR_LEAST_WEIGHT)
        weighted = _least_squares(basis * weights[:, np.newaxis], rates * weights)
        unweighted = _least_squares(basis, rates)

        constant = np.zeros(len(self.names))
        (constant[0],) = rate_for_growth(np.array([growth.mean()]))
        halfway = (weighted + constant) / 2
        return np.array([weighted, unweighted, halfway, constant])


def _weekly_mean(daily: Floats) -> Floats:
    """Centred on each day, with the first and last days repeated beyond the ends."""
    padded = np.pad(daily, _SMOOTHING_DAYS // 2, mode="edge")
    return np.convolve(padded, np.ones(_SMOOTHING_DAYS) / _SMOOTHING_DAYS, "valid")


def _least_squares(design: Floats, target: Floats) -> Floats:
    coefficients, *_ = np.linalg.lstsq(design, target, rcond=None)
    return np.asarray(coefficients)
