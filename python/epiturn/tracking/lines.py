"""Least-squares lines with block-bootstrap replicates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats
from epiturn.notes import Reason
from epiturn.units import WEEK

# A line takes two points, and with fewer than this too little is left to show the noise.
LEAST_POINTS = 5
# A slope or a level that is nearer to zero than this is rounding error.
FLAT = 1e-9

# A line shows no turn if its slope fails to be negative in more than this share of the replicates.
_MOST_DOUBT = 0.25

# The levels of the ends of a 95% interval.
_LOW = 0.025
_HIGH = 0.975
# A crossing is believed up to a year after the line's points, and up to a week before them.
_MOST_DAYS_AHEAD = 365
_MOST_DAYS_BEFORE = 7

# A block of residuals spans a week, to keep any weekday pattern, unless that leaves fewer blocks than this to shuffle.
_LEAST_BLOCKS = 3
# A line's level and its slope.
_PARAMETERS = 2
# The correction for what fitting absorbs leaves at least this share of the points, and so at most doubles the noise.
_LEAST_SHARE_FREE = 0.25


@dataclass(frozen=True, eq=False)
class Line:
    """A straight line and its replicates.

    `level`, `slope` and all that is computed from them are arrays: the estimate first, and then the replicates.

    Attributes
    ----------
    times, values
        The points that it was fitted to.
    level
        Its value at `centre`.
    slope
        Its change in a unit of time.
    """

    times: Floats
    values: Floats
    level: Floats
    slope: Floats

    @property
    def centre(self) -> float:
        """The mean of its times."""
        return float(self.times.mean())

    def at(self, time: float) -> Floats:
        """Its value at that time."""
        return self.level + self.slope * (time - self.centre)

    @property
    def crossing(self) -> Floats:
        """When it falls through zero. If it does not fall: never when it is above zero, long ago when below."""
        falls = self._falls
        crossing = np.where(self.level >= 0, np.inf, -np.inf)
        crossing[falls] = self.centre - self.level[falls] / self.slope[falls]
        return crossing

    @property
    def width(self) -> Floats:
        """For the derivative of a Gaussian's log: the Gaussian's standard deviation. Infinite if it does not fall."""
        steepness = np.maximum(-self.slope, FLAT)
        return np.where(self._falls, steepness**-0.5, np.inf)

    @property
    def no_turn(self) -> str | None:
        """Why its crossing should not be reported, or None if it should. The line is a growth rate."""
        first_time = self.times[0]
        last_time = self.times[-1]
        curve_was_rising = np.quantile(self.at(first_time), _LOW) > FLAT
        curve_is_falling = np.quantile(self.at(last_time), _HIGH) < -FLAT
        is_clearly_off_zero = curve_was_rising or curve_is_falling

        is_flat_or_rising = self.slope >= -FLAT
        slope_is_in_doubt = is_flat_or_rising[0] or is_flat_or_rising.mean() > _MOST_DOUBT

        crossing = self.crossing[0]
        if slope_is_in_doubt or not is_clearly_off_zero or crossing > last_time + _MOST_DAYS_AHEAD:
            if curve_is_falling:
                return Reason.ALREADY_FALLING
            return Reason.NO_TURN
        if crossing < first_time - _MOST_DAYS_BEFORE:
            return "not estimable: the peak lies before these days"
        return None

    @property
    def _falls(self) -> Flags:
        return self.slope < -FLAT


def block_length(points: int, memory: int) -> int:
    """Long enough to span a week and the `memory` on both sides, but short enough to leave several blocks."""
    wanted = max(WEEK, 2 * memory)
    longest = max(points // _LEAST_BLOCKS, 1)
    return min(wanted, longest)


def fit_line(times: Floats, values: Floats, memory: int, draws: int, seed: int, threads: int) -> Line | None:
    """The line through the finite points, or None if they are too few.

    `memory` is how many successive points share their noise, as those of a moving mean do.
    """
    known = np.isfinite(values)
    times = times[known]
    values = values[known]
    if len(times) < LEAST_POINTS:
        return None

    centred_times = times - times.mean()
    level = values.mean()
    slope = centred_times @ values / (centred_times @ centred_times)
    noise = _residual_noise(values, level + slope * centred_times, memory)

    estimate = np.array([[level, slope]])
    problem = _core.lines_problem([centred_times])
    replicates, _ = problem.replicate(noise, estimate, seed, first=0, count=draws, threads=threads)
    levels, slopes = np.vstack([estimate, replicates[:, :_PARAMETERS]]).T
    return Line(times, values, levels, slopes)


def _residual_noise(values: Floats, fitted: Floats, memory: int) -> _core.Noise:
    """A block bootstrap of the residuals, scaled up for the noise that fitting has absorbed."""
    points = len(values)
    # Each parameter absorbs one independent value, which is `memory` points.
    free_points = max(points - _PARAMETERS * memory, _LEAST_SHARE_FREE * points)
    scale = np.full(points, np.sqrt(points / free_points))
    block = block_length(points, memory)
    return _core.residual_noise(fitted, scale, values - fitted, block, replace=True, floor=-np.inf)
