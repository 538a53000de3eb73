"""Moving rows that are dated by the first day of a week or month to its last, which is how epiturn dates a count.

Each function takes a column's different days, in order.
"""

from __future__ import annotations

import calendar
from typing import NamedTuple

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.week_systems import LEAST_SHARE_AGREEING, weekdays
from epiturn.series.findings import Finding, decided
from epiturn.units import WEEK

# Fewer dates could fall on Mondays, or a week apart, by chance.
_LEAST_DATES_FOR_RHYTHM = 3
# A weekend and a holiday put a working day so near the turn of its month. Rows four weeks apart drift out of that.
_DAYS_AT_A_TURN = 4
_LEAST_WORKING_DAYS = 6
# Regions of one file may start their weeks on Sunday and on Monday.
_MOST_WEEKDAYS_OF_WEEKLY_ROWS = 2


class Ends(NamedTuple):
    """The last day of each period, and what the periods are called."""

    days: Ints
    period: str


class Moved(NamedTuple):
    """Each row's day after any move, the longest move in days, and what to tell the user."""

    days: Floats
    shift: int = 0
    finding: Finding | None = None


def date_by_period_end(
    days: Floats,
    name: str,
    place: str,
    *,
    dated: str | None,
    linelist: bool = False,
    cumulative: bool | None = None,
    sign: str | None = None,
) -> Moved:
    """Moves the rows' `days` if the user, the header `name` or another `sign` says that they start their periods.

    `sign` is a reason in words that follow "because".
    """
    has_day = ~np.isnan(days)
    if dated == "end" or not has_day.any():
        return Moved(days)
    starts, start_of_row = np.unique(days[has_day].astype(np.int64), return_inverse=True)

    if dated == "start":
        ends: Ends | None = _ends_as_told(starts, name, place)
        reason = "dated='start' says so"
    elif sign is not None:
        ends = _week_ends(starts)
        reason = sign
    else:
        ends = _ends_by_header(starts, name, linelist)
        reason = f"the header says {name!r}"
        # Nobody ends a month's count on its first day, but a running total may well be taken then.
        if ends is None and not (linelist or cumulative or date_words.names_end(name)):
            ends = _ends_of_months_named(starts)
            reason = "each is at the turn of a month"

    if ends is None:
        return Moved(days, finding=None if linelist else _doubt(starts, name))
    shift = int((ends.days - starts).max())
    if shift == 0:
        return Moved(days)
    moved = days.copy()
    moved[has_day] = ends.days[start_of_row]
    message = f"Dates are the first days of {ends.period}, because {reason}, and were moved to the last days"
    if shift < _DAYS_AT_A_TURN and _are_at_turns_of_months(starts):
        message = "Dates are among the last days of months, and were moved to the very last"
    remedy = "." if dated else "; dated='end' leaves them as they are."
    return Moved(moved, shift, Finding("period_start", message + remedy))


def could_start_periods(some_days: Floats) -> bool:
    """A quick test on a sample, which spares a long daily table the search for its different days."""
    days = some_days[~np.isnan(some_days)].astype(np.int64)
    if len(days) == 0:
        return False
    could_start_weeks = _mostly(np.isin(weekdays(days), (calendar.SUNDAY, calendar.MONDAY)))
    return could_start_weeks or _start_months(days) or _are_at_turns_of_months(days)


def _ends_of_months_named(days: Ints) -> Ends | None:
    """For the first of each month; or for its first or last working day, whose month is meant whole."""
    if len(days) >= _LEAST_DATES_FOR_RHYTHM and _start_months(days):
        return _ends_of_regular_periods(days)
    is_one_a_month = len(np.unique(_months(days))) == len(days) >= _LEAST_WORKING_DAYS
    return _month_ends(days, months=1) if is_one_a_month and _are_at_turns_of_months(days) else None


def _are_at_turns_of_months(days: Ints) -> bool:
    """Whether all are among the first days of a month, or all among the last."""
    return any((_months(days + shift) != _months(days)).all() for shift in (-_DAYS_AT_A_TURN, _DAYS_AT_A_TURN))


def _months(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _ends_as_told(starts: Ints, name: str, place: str) -> Ends:
    ends = _ends_of_named_period(starts, name) or _ends_of_months_named(starts) or _ends_of_regular_periods(starts)
    if ends is not None:
        return ends
    if len(starts) == 1:
        raise DataError(f"{place}: one date does not show how long its period is. Give its last day, without dated=.")
    gaps = np.diff(starts)
    lengths = np.append(gaps, int(np.median(gaps)))
    return Ends(starts + lengths - 1, "periods that last until the next")


def _ends_by_header(starts: Ints, name: str, linelist: bool) -> Ends | None:
    if date_words.names_start(name):
        ends = _ends_of_named_period(starts, name)
        # A person's "start date" is the day of an event.
        if ends is None and not linelist and len(starts) > 1:
            return _ends_of_regular_periods(starts)
        return ends
    if date_words.names_end(name):
        return None
    # Nobody ends a week on Monday or a month on its first day.
    if date_words.names_week(name) and _fall_on(starts, calendar.MONDAY):
        return _week_ends(starts)
    if date_words.names_month(name) and _start_months(starts):
        return _month_ends(starts, months=1)
    return None


def _ends_of_named_period(starts: Ints, name: str) -> Ends | None:
    if date_words.may_name_week(name):
        return _week_ends(starts)
    if date_words.names_month(name):
        return _month_ends(starts, months=1)
    return None


def _ends_of_regular_periods(starts: Ints) -> Ends | None:
    """None if the dates keep no rhythm. Some periods may be missing."""
    if len(starts) == 1:
        return None
    if _start_months(starts):
        return _month_ends(starts, _commonest(np.diff(np.unique(_months(starts))).astype(np.int64)))

    gaps = np.diff(starts)
    has_neighbour = np.isin(starts + WEEK, starts) | np.isin(starts - WEEK, starts)
    if _mostly(has_neighbour) and len(np.unique(weekdays(starts))) <= _MOST_WEEKDAYS_OF_WEEKLY_ROWS:
        return _week_ends(starts)
    length = _commonest(gaps)
    if not _mostly(gaps % length == 0):
        return None
    return Ends(starts + length - 1, "weeks" if length == WEEK else f"periods of {length} days")


def _week_ends(starts: Ints) -> Ends:
    return Ends(starts + WEEK - 1, "weeks")


def _month_ends(starts: Ints, months: int) -> Ends:
    next_months = starts.astype("datetime64[D]").astype("datetime64[M]") + np.timedelta64(months, "M")
    days = next_months.astype("datetime64[D]").astype(np.int64) - 1
    return Ends(days, "months" if months == 1 else f"periods of {months} months")


def _doubt(starts: Ints, name: str) -> Finding | None:
    """For dates that look like first days, under a header that does not say."""
    if len(starts) < _LEAST_DATES_FOR_RHYTHM or date_words.names_end(name):
        return None
    if _start_months(starts):
        looks = "the first of a month"
    elif _fall_on(starts, calendar.MONDAY):
        looks = "a Monday"
    elif _fall_on(starts, calendar.SUNDAY):
        looks = "a Sunday"
    else:
        return None
    return decided(
        f"Each date is {looks}, and was taken as the last day of its count. "
        "If it is the first, pass dated='start' (--dated start)."
    )


def _fall_on(days: Ints, weekday: int) -> bool:
    return _mostly(weekdays(days) == weekday)


def _start_months(days: Ints) -> bool:
    dates = days.astype("datetime64[D]")
    return _mostly(dates == dates.astype("datetime64[M]"))


def _mostly(flags: np.ndarray) -> bool:
    return bool(flags.mean() >= LEAST_SHARE_AGREEING)


def _commonest(gaps: Ints) -> int:
    """The shortest, if several are as common."""
    lengths, counts = np.unique(gaps, return_counts=True)
    return int(lengths[counts.argmax()])
