"""The errors that the nowcast would have made at earlier releases, judged by what has been reported since."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from epiturn.arrays import Floats
from epiturn.nowcasting.grid import ReleaseGrid

# How many releases are nowcast again, and the half-life of their errors' weight.
_DAILY_RELEASES = 70
_OTHER_RELEASES = 40
_HALF_LIFE_SHARE = 0.85
# Even where nothing is expected, a change of this many squared grains is no surprise.
_LEAST_NOISE = 1e-3
_TINY = 1e-300


def releases_to_repeat(grid: ReleaseGrid) -> int:
    """The latest release, and those before it whose errors are measured."""
    return min(1 + (_DAILY_RELEASES if grid.step == 1 else _OTHER_RELEASES), grid.rows)


class PastErrors(NamedTuple):
    """By past release and lag, for what has been reported since. Cells with no error are 0 in every array."""

    error: Floats
    # Rises plus falls, as they were expected.
    flow: Floats
    # The model's standard deviation of the error that is shared, and the two parts of its own variance.
    shared_sd: Floats
    own_variance: Floats
    noise_variance: Floats
    # How much of all that was to come should have come by now.
    share_due: Floats
    recency: Floats

    def band(self, lags: slice) -> PastErrors:
        return PastErrors(*(field[:, lags] for field in self))


def past_errors(nowcasts: Floats, grid: ReleaseGrid, grain: float) -> PastErrors:
    past = nowcasts[1:]
    ages = np.arange(1, len(nowcasts))[:, None]
    rows = grid.rows - 1 - ages - np.arange(nowcasts.shape[1])
    has_error = ~np.isnan(past[..., -1]) & (rows >= grid.first_typical_row)
    fields = np.where(has_error, np.moveaxis(past, -1, 0), 0.0)
    _, _, rises, falls, shared_variance, own_variance, rises_due, falls_due, change = fields
    flow = rises_due + falls_due
    half_life = _HALF_LIFE_SHARE * (_DAILY_RELEASES if grid.step == 1 else _OTHER_RELEASES)
    return PastErrors(
        error=change - (rises_due - falls_due),
        flow=flow,
        shared_sd=flow * np.sqrt(shared_variance),
        own_variance=flow**2 * own_variance,
        noise_variance=has_error * grain * (flow + _LEAST_NOISE * grain),
        share_due=np.minimum(flow / (rises + falls + _TINY), 1),
        recency=has_error * 0.5 ** (ages / half_life),
    )
