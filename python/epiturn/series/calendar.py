"""Translating between the days that users speak of and positions in a series."""

from __future__ import annotations

import datetime as dt
import numbers
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from epiturn.arrays import Ints
from epiturn.dates import parse_one_date
from epiturn.errors import DataError

# A day as a user may give it: a date, or a day number where the data have no dates.
When: TypeAlias = str | dt.date | np.datetime64 | int | float
# A day as a user gets it back.
Label: TypeAlias = pd.Timestamp | int

_MINUTES_PER_DAY = 24 * 60
_MICROSECONDS_PER_MINUTE = 60 * 1_000_000


def show(label: object) -> str:
    """A day as it appears in messages."""
    if isinstance(label, dt.date):
        return label.strftime("%Y-%m-%d")
    if isinstance(label, numbers.Real):
        return f"day {label:.0f}"
    return str(label)


@dataclass(frozen=True)
class Calendar:
    """The day on which a series starts. A position is a number of days after it.

    Attributes
    ----------
    origin
        The day at position 0: days since 1970 if `dated`, otherwise a day number.
    dated
        Whether the data have dates.
    """

    origin: int
    dated: bool

    @classmethod
    def starting(cls, start: When | None) -> Calendar:
        """The calendar whose position 0 is `start`; by default, day number 1."""
        if start is None:
            return cls(1, dated=False)
        if isinstance(start, numbers.Real):
            return cls(int(start), dated=False)
        return cls(_days_since_1970(start, "the date"), dated=True)

    def shifted(self, days: int) -> Calendar:
        """The calendar that starts `days` later."""
        return Calendar(self.origin + days, self.dated)

    def label(self, position: int) -> Label:
        """The date or day number of a position."""
        day = self.origin + int(position)
        return _timestamp(day) if self.dated else day

    def moment(self, position: float) -> pd.Timestamp | float:
        """As `label`, for a position that need not be whole."""
        day = self.origin + float(position)
        return _timestamp(day) if self.dated else day

    def index(self, start: int, stop: int) -> pd.Index:
        """The labels of the positions from `start` up to `stop`."""
        return self.labels(np.arange(start, stop))

    def labels(self, positions: Ints) -> pd.Index:
        """As `label`, for many positions."""
        days = self.origin + positions
        if self.dated:
            dates = days.astype("datetime64[D]")
            return pd.DatetimeIndex(dates.astype("datetime64[us]"), name="date")
        return pd.Index(days, name="day")

    def position(self, when: When, what: str = "the date") -> int:
        """The position of a day that a user gave. `what` names it in an error."""
        day = _days_since_1970(when, what) if self.dated else _day_number(when, what)
        return day - self.origin


# Regions share their days, and a Timestamp is slow to make.
@lru_cache(maxsize=4096)
def _timestamp(days_since_1970: float) -> pd.Timestamp:
    """To the minute. The unit is microseconds, since pandas' usual nanoseconds reach back only to 1677."""
    minutes = round(_MINUTES_PER_DAY * days_since_1970)
    return pd.Timestamp(np.datetime64(minutes * _MICROSECONDS_PER_MINUTE, "us"))


def _days_since_1970(when: When, what: str) -> int:
    day = None if isinstance(when, numbers.Real) else parse_one_date(when)
    if day is None:
        raise DataError(f"Write {what} as a date such as 2020-03-13, not {when!r}.")
    return day


def _day_number(when: When, what: str) -> int:
    try:
        number = float(when)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        number = np.nan
    if not number.is_integer():
        raise DataError(f"The data have no dates, so {what} must be a whole day number, not {when!r}.")
    return int(number)
