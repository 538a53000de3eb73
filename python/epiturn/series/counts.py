"""Counts over spans of days: what models are fitted to."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.caching import cached_property

# Unobserved days are filled from a mean of this many observed days, so that one odd day does not set a whole gap.
_FILL_MEAN_DAYS = 3


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts that each cover one or more days. Days that no count covers are unobserved.

    Attributes
    ----------
    start, stop
        Count `i` covers the days `start[i] <= day < stop[i]`. The spans are in order and do not overlap.
    value
        The counts.
    held
        Whether the values are shares or levels. Each then holds on every day of its span, and is not their sum.
    """

    start: Ints
    stop: Ints
    value: Floats
    held: bool = False

    @classmethod
    def each_day(cls, values: Floats) -> Counts:
        """A count for each day whose value is not NaN."""
        days = np.flatnonzero(~np.isnan(values))
        return cls(days, days + 1, values[days])

    def __len__(self) -> int:
        return len(self.value)

    @property
    def length(self) -> Ints:
        """How many days each count covers."""
        return self.stop - self.start

    @property
    def per_day(self) -> Floats:
        """The value on each day of each span."""
        return self.value if self.held else self.value / self.length

    @cached_property
    def end(self) -> int:
        """The day after the last one observed."""
        return int(self.stop[-1]) if len(self) else 0

    @property
    def spans(self) -> Floats:
        """A row of start and stop for each count, as the Rust core takes them."""
        return np.column_stack([self.start, self.stop]).astype(float)

    def where(self, keep: Flags) -> Counts:
        """Only the counts that `keep` marks."""
        return Counts(self.start[keep], self.stop[keep], self.value[keep], self.held)

    def shifted(self, days: int) -> Counts:
        """The same counts on a calendar that starts `days` later."""
        return Counts(self.start - days, self.stop - days, self.value, self.held)

    def since(self, day: int) -> Counts:
        """The counts from `day` on, renumbered from it. A count that straddles it keeps its share."""
        kept = self.where(self.stop > day)
        start = np.maximum(kept.start, day)
        share = 1.0 if self.held else (kept.stop - start) / kept.length
        return replace(kept, start=start, value=kept.value * share).shifted(day)

    def sums(self, daily: Floats) -> Floats:
        """A model's daily values, added up over the same spans; or their means, if the values are held."""
        if not len(self):
            return np.zeros(0)
        edges = np.column_stack([self.start, self.stop]).ravel()
        # `reduceat` needs every edge to be an index, and the last stop may be one past the end.
        padded = np.append(daily, 0.0)
        spans_and_gaps = np.add.reduceat(padded, edges)
        sums = spans_and_gaps[::2]
        return sums / self.length if self.held else sums

    @cached_property
    def daily(self) -> Floats:
        """Up to `end`: counts spread evenly over their spans, and unobserved days filled from around them."""
        if not len(self):
            return np.zeros(0)
        days = np.arange(self.end)
        # For each day, the count that covers it, or else the next one.
        count_of_day = np.searchsorted(self.stop, days, side="right")
        observed = days >= self.start[count_of_day]
        daily = self.per_day[count_of_day]
        if not observed.all():
            padded = np.pad(daily[observed], _FILL_MEAN_DAYS // 2, mode="edge")
            moving_mean = np.convolve(padded, np.ones(_FILL_MEAN_DAYS) / _FILL_MEAN_DAYS, "valid")
            daily[~observed] = np.interp(days[~observed], days[observed], moving_mean)
        # Every caller gets this same array.
        daily.flags.writeable = False
        return daily

    def on_days(self, days: int) -> Floats:
        """`daily` over `days` days, with NaN before the first count and after the last."""
        curve = np.full(days, np.nan)
        if len(self):
            first = self.start[0]
            curve[first : self.end] = self.daily[first:]
        return curve
