"""A curve in every draw, and the one way in which its peak, its end and its crossing of a level are found.

An answer has a value for each draw. Infinity stands for "past the horizon".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats, Ints
from epiturn.targets.sample_paths import SamplePaths


@dataclass(frozen=True, eq=False)
class Course:
    """Its first points are the same in every draw, and so are held only once.

    Attributes
    ----------
    days
        The position of each point.
    past, ahead
        The values of those first points, and then of the rest by point and draw.
    """

    days: Ints
    past: Floats
    ahead: Floats

    @classmethod
    def of_curves(cls, curves: Floats) -> Course:
        """From a row for each draw, with a column for each day from position 0."""
        return cls(np.arange(curves.shape[1]), np.zeros(0), curves.T)

    @classmethod
    def by_period(cls, paths: SamplePaths, edges: Ints) -> Course:
        """Each period's value, dated by its last day. One without a report counts as zero."""
        settled = min(int(edges[1:].searchsorted(paths.edges[0], side="right")), len(edges) - 2)
        past = paths.known_totals(edges[: settled + 1])
        ahead = paths.totals(edges[settled:])
        return cls(edges[1:] - 1, np.fmax(past, 0), np.fmax(ahead, 0, out=ahead))

    def peak(self, first: Floats | Ints | None = None, last: Ints | None = None) -> tuple[Floats, Floats]:
        """The day and height of the highest point, or of the earliest if several tie.

        Each draw may have its own `first` and `last` day to look between. The last must not lie in the `past`.
        """
        days, draws = self._days_ahead, self.ahead.shape[1]
        first_rows, last_rows = np.zeros(draws), np.full(draws, np.inf)
        if first is not None:
            first = np.minimum(first, self.days[-1] if last is None else last)
            first_rows[:] = days.astype(float).searchsorted(first)
        if last is not None:
            last_rows[:] = days.searchsorted(last, side="right") - 1
        rows, height = _core.highest(self.ahead, first_rows, last_rows)
        day = days[rows.astype(int)].astype(float)
        if not len(self.past):
            return day, height

        past_day, past_height = self._highest_of_past(self.days[0] if first is None else first)
        return np.where(past_height >= height, past_day, day), np.maximum(past_height, height)

    def censored(self, days: Floats) -> Floats:
        """A curve that is highest on its last point is still rising, so its peak lies past the horizon."""
        return np.where(days >= self.days[-1], np.inf, days)

    def highest_after(self, day: int) -> Floats:
        return np.asarray(self.ahead[self._days_ahead.searchsorted(day, side="right") :].max(axis=0))

    def first_above(self, level: float, since: int) -> Floats:
        """The first point from day `since` on that is above the level."""
        first = int(self._days_ahead.searchsorted(since))
        is_above = self.ahead[first:] > level
        return np.where(is_above.any(axis=0), self._days_ahead[first + is_above.argmax(axis=0)], np.inf)

    def stays_below(self, level: float) -> Floats:
        """The first day from which the curve stays below the level."""
        reached = self.days[: len(self.past)][self.past >= level]
        first_day = reached[-1] + 1 if len(reached) else self.days[0]
        reaches: Flags = ~(self.ahead < level)
        if reaches[-1].all():
            return np.full(reaches.shape[1], np.inf)
        day_after = self._days_ahead[::-1][reaches[::-1].argmax(axis=0)] + 1
        return np.where(reaches[-1], np.inf, np.where(reaches.any(axis=0), day_after, first_day))

    @property
    def _days_ahead(self) -> Ints:
        return self.days[len(self.past) :]

    def _highest_of_past(self, first: Floats | Ints) -> tuple[Ints, Floats]:
        """The day and height of its highest point from each day `first` on. If there is none, the height is -inf."""
        past = np.append(self.past, -np.inf)
        highest_from = np.maximum.accumulate(past[::-1])[::-1]
        (highs,) = np.nonzero(past == highest_from)
        highest = highs[self.days[highs].searchsorted(np.minimum(first, self.days[len(self.past)]))]
        return self.days[highest], past[highest]
