"""The twin of the Rust core's search for waves."""

from __future__ import annotations

from epiturn.arrays import Floats
from epiturn.tracking.waves import centred_mean
from epiturn.units import WEEK

# A curve has turned once it has moved by this factor, which a holiday or a slow week does not give.
_TURN_FACTOR = 1.6
# It must also beat counting noise. The root of a Poisson count has a standard deviation of a half, so a move of
# this much in the root of a week's count is about four standard deviations of the difference.
_TURN_ROOTS = 3.0


def wave_starts(daily: Floats) -> list[int]:
    levels = centred_mean(centred_mean(daily)).tolist()
    starts = [0]
    rising = True
    # The highest day of this rise, or the lowest day of this fall.
    extreme = 0
    for day, level in enumerate(levels):
        if rising:
            if level > levels[extreme]:
                extreme = day
            elif _is_clearly_above(levels[extreme], level):
                rising = False
                extreme = day
        elif level <= levels[extreme]:
            extreme = day
        elif _is_clearly_above(level, levels[extreme]):
            starts.append(extreme)
            rising = True
            extreme = day
    return starts


def _is_clearly_above(high: float, low: float) -> bool:
    """For two daily levels."""
    if high <= _TURN_FACTOR * low:
        return False
    root_of_high_week: float = (WEEK * high) ** 0.5
    root_of_low_week: float = (WEEK * max(low, 0)) ** 0.5
    return root_of_high_week - root_of_low_week > _TURN_ROOTS
