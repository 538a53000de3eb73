"""The peak of the present wave in fitted curves, which may hold an earlier wave or turn up again later.

Paths are the rows of an array of daily cases, which holds the past up to position `today` and then the future.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.targets.course import Course
from epiturn.targets.limits import runaway_total

# As in `waves`, a new wave starts at a trough between a fall and a rise by this factor.
_WAVE_FACTOR = 1.6
# A curve that is growing again has had its peak only if it stands lower than that by this factor.
_CLEAR_FALL = 1.2
# A trend is not followed to more than this many times the most daily cases so far.
SUPPORTED_FACTOR = 100
# A young outbreak can really grow by that much, so fewer daily cases than this are counted as this.
_LEAST_DAILY_BASE = 10
# Values closer than this share differ only by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Wave:
    """The positions of the first and last day of the present wave in each path."""

    first: Ints
    last: Ints

    @classmethod
    def of(cls, cases: Floats, growing: Flags, today: int, follows_trend: bool) -> Wave:
        """A trend that turns up again starts another wave. What a scenario brings counts as part of this one."""
        past = cases[:, : today + 1]
        first = _last_trough(past)
        peak_so_far, height_so_far = Course.of_curves(past).peak(first)
        has_peaked = (peak_so_far > 0) & (height_so_far > _CLEAR_FALL * past[:, -1])
        is_before_peak = growing & ~has_peaked
        first = np.where(is_before_peak, today, first)

        last = np.full(len(cases), cases.shape[1] - 1)
        if follows_trend:
            next_trough = np.where(growing, today, today + _first_trough(cases[:, today:]))
            last = np.where(is_before_peak, last, next_trough)
        return cls(first, last)

    def peak(self, curves: Floats) -> tuple[Floats, Floats]:
        """The day and height of each curve's highest point in the wave; infinite if that is the last day run."""
        course = Course.of_curves(curves)
        day, height = course.peak(self.first, self.last)
        day = course.censored(day)
        return day, np.where(np.isinf(day), np.inf, height)

    def from_day(self, days: Floats) -> Wave:
        """The part of it from each of these days on."""
        return Wave(np.minimum(days, self.last).astype(np.int64), self.last)


def unsupported_days(
    future: Floats, most_daily: float | Floats, total: float | Floats, is_assumed: bool = False
) -> Flags:
    """By day: whether each path of `future` cases has by then gone far beyond the `most_daily` and `total` reported.

    Where the growth `is_assumed` by a scenario, it is the user's own, and only the total is limited.
    """
    highest_total = np.reshape(runaway_total(total), (-1, 1))
    with np.errstate(over="ignore", invalid="ignore"):
        is_supported = np.cumsum(future, axis=1) <= highest_total
    if not is_assumed:
        is_supported &= is_within_reach(future, most_daily)
    return np.asarray(np.logical_or.accumulate(~is_supported, axis=1))


def is_within_reach(cases: Floats, most_daily: float | Floats) -> Flags:
    """By day: whether each path's cases are a believable multiple of the `most_daily` reported."""
    base = np.reshape(np.maximum(most_daily, _LEAST_DAILY_BASE), (-1, 1))
    return np.asarray(cases <= SUPPORTED_FACTOR * base)


def highest_turn(cases: Floats) -> int | None:
    """The position of the highest peak in one curve that both rises to it and falls from it by a wave's factor."""
    lowest_before = np.minimum.accumulate(cases)
    lowest_after = np.minimum.accumulate(cases[::-1])[::-1]
    stands_out = cases > _WAVE_FACTOR * np.maximum(lowest_before, lowest_after)
    if not stands_out.any():
        return None
    return int(np.where(stands_out, cases, -np.inf).argmax())


def is_rising(later: Floats, earlier: Floats) -> Flags:
    """Whether values have risen by more than rounding."""
    return np.asarray(later > earlier * (1 + _ROUNDING) + _ROUNDING)


def _last_trough(past: Floats) -> Ints:
    """The last day that lies well below both an earlier and a later one, or else the first day."""
    highest_before = np.maximum.accumulate(past, axis=1)
    backwards = past[:, ::-1]
    highest_after = np.maximum.accumulate(backwards, axis=1)[:, ::-1]
    is_trough = np.minimum(highest_before, highest_after) > _WAVE_FACTOR * past
    return np.asarray((is_trough * np.arange(past.shape[1])).max(axis=1))


def _first_trough(cases: Floats) -> Ints:
    """The first day from which a curve that has fallen rises again, or else the last day."""
    has_fallen = np.logical_or.accumulate(cases[:, 1:] < cases[:, :-1], axis=1)
    turns_up = has_fallen & is_rising(cases[:, 1:], cases[:, :-1])
    last_day = cases.shape[1] - 1
    return np.asarray(np.where(turns_up.any(axis=1), turns_up.argmax(axis=1), last_day))
