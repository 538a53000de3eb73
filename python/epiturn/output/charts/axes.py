"""The axes of a chart in SVG: where a value or a day lies, as a share of the plot, and which get a label."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.series.calendar import Calendar
from epiturn.units import WEEK

# As many as a phone has room for.
_MOST_STEPS = 5
_MOST_DAY_LABELS = 6
_ROUND_STEPS = (1, 2, 5, 10)
_SUFFIXES = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))
# Below this a number is short enough as it is.
_LEAST_WITH_SUFFIX = 10_000
# From here on an exponent is shorter than a suffix.
_TRILLION = 1e12
# Over a longer span than this, days are labelled by the month.
_LONGEST_BY_WEEKS = 20 * WEEK


@dataclass(frozen=True)
class ValueAxis:
    """From `ticks[0]` to `ticks[-1]`. On a logarithmic axis anything smaller lies on the floor."""

    ticks: tuple[float, ...]
    is_log: bool

    @classmethod
    def plain(cls, highest: float, whole: bool) -> ValueAxis:
        """`whole` keeps the ticks of small counts off fractions."""
        highest = highest if highest > 0 else 1.0
        step = _round_step(highest / _MOST_STEPS)
        if whole:
            step = max(step, 1)
        steps = math.ceil(highest / step)
        return cls(tuple(step * number for number in range(steps + 1)), is_log=False)

    @classmethod
    def logarithmic(cls, lowest: float, highest: float) -> ValueAxis:
        top = math.ceil(math.log10(highest))
        bottom = min(math.floor(math.log10(lowest)), top - 1)
        decades_each = math.ceil((top - bottom) / _MOST_STEPS)
        powers = range(top, bottom - decades_each, -decades_each)
        return cls(tuple(10.0**power for power in reversed(powers)), is_log=True)

    def share(self, values: Floats) -> Floats:
        bottom, top = self.ticks[0], self.ticks[-1]
        if self.is_log:
            return np.asarray(np.log(np.maximum(values, bottom) / bottom) / math.log(top / bottom))
        return np.asarray(np.maximum(values, 0) / top)

    def labels(self) -> list[str]:
        if self.is_log:
            return [abbreviated(tick, tick) for tick in self.ticks]
        return [abbreviated(tick, self.ticks[-1]) for tick in self.ticks]


@dataclass(frozen=True)
class DayAxis:
    """From position `first` to position `last` of a calendar."""

    calendar: Calendar
    first: float
    last: float

    def share(self, positions: Floats) -> Floats:
        return np.asarray((positions - self.first) / (self.last - self.first))

    def ticks(self, anchor: int) -> dict[int, str]:
        """The labels by position. Those a number of weeks apart fall on the weekday of position `anchor`."""
        first, last = math.ceil(self.first), math.floor(self.last)
        origin = self.calendar.origin
        if not self.calendar.dated:
            step = max(int(_round_step((last - first) / _MOST_DAY_LABELS)), 1)
            return {day: f"day {origin + day}" for day in range(first + -(origin + first) % step, last + 1, step)}
        dates = pd.DatetimeIndex(self.calendar.index(first, last + 1))
        if last - first <= _LONGEST_BY_WEEKS:
            step = WEEK * math.ceil((last - first + 1) / WEEK / _MOST_DAY_LABELS)
            days = range(first + (anchor - first) % step, last + 1, step)
            return {day: f"{dates[day - first].day} {dates[day - first]:%b}" for day in days}
        months = np.flatnonzero(dates.day == 1)
        months = months[:: math.ceil(len(months) / _MOST_DAY_LABELS)]
        ticks = {}
        year = None
        for offset in months.tolist():
            date = dates[offset]
            ticks[first + offset] = f"{date:%b}" if date.year == year else f"{date:%b}\n{date.year}"
            year = date.year
        return ticks


def _round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in _ROUND_STEPS if power * step >= least)


def abbreviated(value: float, largest: float) -> str:
    """Such as 2.5M. The `largest` of its neighbours decides whether it has a suffix, so that all look alike."""
    if value >= _TRILLION:
        return f"{value:.3g}"
    for size, suffix in _SUFFIXES:
        if largest >= _LEAST_WITH_SUFFIX and value >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:,.6g}"
