"""The most that a path of counts can add up to."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK, YEAR

# No total can be larger. It stands in for a population that is not known.
WORLD_POPULATION = 8e9
# A curve that multiplies the total by more than this has left the data behind.
_RUNAWAY_FACTOR = 1000
# A young outbreak can really grow by that much, so a smaller total than this is counted as this.
_LEAST_RUNAWAY_BASE = 1000
# An outbreak began within the data if its first week stood below this share of its highest.
_MOST_SHARE_AT_START = 0.05


def unaffected(series: OutbreakView, measure: str) -> float | None:
    """How many people a new outbreak has yet to reach. None for anything else, since people can fall ill again."""
    whole = series.whole()
    # Monthly counts are routine surveillance, however short the file.
    is_routine = whole.days > YEAR or series.period is Period.MONTH
    if not series.population or series.scale != "count" or is_routine:
        return None
    weeks = np.convolve(whole.counts(measure).daily, np.ones(WEEK), "valid")
    left = float(np.floor(series.population - series.total(measure)))
    return left if left > 0 and weeks[0] <= _MOST_SHARE_AT_START * weeks.max() else None


def runaway_total(so_far: float | Floats) -> Floats:
    """The total past which a curve has left the data behind, given the total `so_far`."""
    return np.asarray(_RUNAWAY_FACTOR * np.maximum(so_far, _LEAST_RUNAWAY_BASE), dtype=float)


def cap_total(paths: Floats, room: float | Floats) -> None:
    """Stops each path, in place, once its running total has reached the `room`. Paths are rows, as is any room's."""
    with np.errstate(invalid="ignore", over="ignore"):
        fits = paths.sum(axis=1) <= np.min(room)
    # This takes in the paths that overflowed to NaN, as does `fmin` below.
    stopped = np.asarray(~fits)
    if stopped.any():
        own_room = np.broadcast_to(room, paths.shape)[stopped]
        totals = np.minimum(np.cumsum(np.fmin(paths[stopped], own_room), axis=1), own_room)
        paths[stopped] = np.diff(totals, axis=1, prepend=0.0)
