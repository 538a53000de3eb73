"""Active cases or occupied beds, and when they pass the capacity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.distributions import Delay, shares_staying
from epiturn.errors import JUST_ABOVE_ZERO, require_number
from epiturn.targets.course import Course
from epiturn.targets.milestones import Answers
from epiturn.targets.sample_paths import SamplePaths

# The tracking papers' time from detection to removal, in days.
DEFAULT_STAY = 20.0


@dataclass(frozen=True)
class Load:
    """How cases turn into active cases or occupied beds.

    Attributes
    ----------
    stay
        How long a case stays; `DEFAULT_STAY` days if None.
    admitted
        The share of cases that stay at all.
    capacity
        The number of beds, if the user asks when they run out.
    """

    stay: Delay | None = None
    admitted: float = 1.0
    capacity: float | None = None

    def __post_init__(self) -> None:
        require_number("admitted", self.admitted, JUST_ABOVE_ZERO, 1)
        # This refuses a bad stay before any long work starts.
        _ = self.weights
        if self.capacity is not None:
            require_number("capacity", self.capacity, 0)

    @cached_property
    def weights(self) -> Floats:
        """The share of a day's cases that is active 0, 1, ... days later."""
        return self.admitted * shares_staying(DEFAULT_STAY if self.stay is None else self.stay)

    def active_after(self, daily: Floats) -> Floats:
        """On each day of one curve of cases."""
        return np.convolve(daily, self.weights)[: len(daily)]

    def active(self, before: Floats, cases: Floats, first: int = 0) -> Floats:
        """By day and draw, from row `first` of the `cases` on. Every draw had the daily cases `before` them."""
        recent = before[-len(self.weights) :]
        carried = self.active_after(np.append(recent, np.zeros(len(cases))))[len(recent) + first :]
        active = _core.convolve(cases, self.weights, first)
        active += carried[:, None]
        return active

    def course(self, paths: SamplePaths, first: int, stop: int) -> Course:
        """From position `first` up to `stop`. The draws part on the day of the last report."""
        first_ever = -paths.series.earlier_days
        known = paths.known_days(first_ever, paths.end)
        past = self.active_after(known)[first - first_ever : -1]

        # Earlier cases are either the same in every draw, or have all left.
        first_drawn = min(max(int(paths.edges[0]), paths.end - len(self.weights)), paths.end - 1)
        cases = paths.days(first_drawn, stop)
        ahead = self.active(known[: first_drawn - first_ever], cases, paths.end - 1 - first_drawn)
        return Course(np.arange(first, stop), past, ahead)

    def answers(self, active: Course, today: int) -> Answers:
        """All about the active cases but their peak."""
        answers = {"active_highest_ahead": active.highest_after(today)}
        if self.capacity is not None:
            answers["capacity_date"] = active.first_above(self.capacity, since=today)
            answers["capacity_exceeded"] = np.isfinite(answers["capacity_date"]).astype(float)
        return answers
