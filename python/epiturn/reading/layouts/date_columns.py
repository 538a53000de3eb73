"""A whole column of dates, which settles what one cell cannot: the order of day and month, and the century."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.dates import Recognised, Unordered, Week, day_of, full_year, latest_short_year, month_end, today, week_end
from epiturn.errors import EpiturnWarning
from epiturn.reading.advice import Undecided
from epiturn.units import WEEK

# The orders of three numbers, in the words that a finding uses.
_DAY_FIRST = "day first"
_MONTH_FIRST = "month first"
_YEAR_FIRST = "year first"

# Read in another order, the days of 20-03-13 become years. So the true order spans a far shorter time.
_SPAN_RATIO_FOR_YEAR_FIRST = 10
# Dates are regular if there are this many, and none is more than a week from the next.
_LEAST_REGULAR_DATES = 5
_LONGEST_REGULAR_STEP = WEEK

# A column is written in one way, so its first cells show how.
_CELLS_CHECKED_FOR_FORM = 3
_FULL_YEAR = re.compile(r"\d{4}")
# A first report may be dated by the end of a week or month that is still running.
_MOST_DAYS_AHEAD = 31
_CENTURY = 100
# Scenarios and exercises are seldom set further ahead.
_YEARS_OF_NEAR_FUTURE = 10


def to_days(
    cells: Sequence[object], dates: Sequence[Recognised | None], place: str, dayfirst: bool | None, week_system: str
) -> tuple[Floats, list[str]]:
    """The day of each of a column's different cells (NaN if it is no date), and what had to be decided.

    `dates` are what each cell says on its own, and `place` says where the column is for an error's message.
    """
    decisions = []
    order = _DAY_FIRST if dayfirst else _MONTH_FIRST
    unordered = [date for date in dates if isinstance(date, Unordered)]
    if unordered and dayfirst is None:
        order = _find_order(unordered, place)
        decisions.append(f"Dates were read with the {order}.")

    days = np.array([_to_day(date, order, week_system) for date in dates], dtype=float)
    if _has_short_years(cells, days):
        days = _out_of_the_future(days)
        decisions += _notes_on_century(int(_years_of(days).min()), place)
    return days, decisions


def order_used(dates: Sequence[Recognised | None], days: Floats) -> dict[str, object]:
    """The keyword `dayfirst` that gives these days, if the cells leave their order open and it can."""
    unordered = [(date, day) for date, day in zip(dates, days.tolist(), strict=True) if isinstance(date, Unordered)]
    for order in (_DAY_FIRST, _MONTH_FIRST) if unordered else ():
        if all(_in_order(date, order) == day for date, day in unordered if not np.isnan(day)):
            return {"dayfirst": order == _DAY_FIRST}
    return {}


def are_months(cells: Sequence[object]) -> bool:
    """Whether the cells name whole months, such as 2020-03, and so are already dated by their last days."""
    return any(isinstance(cell, str) and month_end(cell.lower()) for cell in cells[:_CELLS_CHECKED_FOR_FORM])


def _to_day(date: Recognised | None, order: str, week_system: str) -> int | None:
    if isinstance(date, Unordered):
        return _in_order(date, order)
    if isinstance(date, Week):
        return week_end(date, week_system)
    return date


# The century


def _has_short_years(cells: Sequence[object], days: Floats) -> bool:
    first_cells = [cells[position] for position in np.flatnonzero(~np.isnan(days))[:_CELLS_CHECKED_FOR_FORM]]
    return bool(first_cells) and all(isinstance(cell, str) and not _FULL_YEAR.search(cell) for cell in first_cells)


def _notes_on_century(first_year: int, place: str) -> list[str]:
    """Warns too if the years could as well be those of a scenario, or of a clock that is ahead."""
    this_year = today().year
    if first_year > this_year:
        return [f"Years have two digits, and the first was read as {first_year}, which is next year."]
    if first_year // _CENTURY == this_year // _CENTURY:
        return []
    note = f"Years have two digits and are not put in the future, so the first is {first_year}."
    if this_year <= first_year + _CENTURY <= this_year + _YEARS_OF_NEAR_FUTURE:
        note += f" If it is {first_year + _CENTURY}, write them with four."
        warnings.warn(f"{place}: {note}", EpiturnWarning, stacklevel=2)
    return [note]


def _years_of(days: Floats) -> Ints:
    """Of those days that are not NaN."""
    dates = days[~np.isnan(days)].astype("datetime64[D]")
    return pd.DatetimeIndex(dates).year.to_numpy(np.int64)


def _out_of_the_future(days: Floats) -> Floats:
    """Moves back a century the years that cannot be this century's, given the rest of the column.

    One cell cannot tell that 24 is 1924. But it is, in a column that runs on year by year to 35.
    """
    years = _years_of(days)
    present = set(years.tolist())
    latest_year = latest_short_year()
    runs_into_future = latest_year in present and latest_year + 1 - _CENTURY in present
    first_recent_day = np.min(days[~np.isnan(days)][years >= latest_year - 1], initial=np.inf)
    current_day = np.datetime64(today()).astype(np.int64)
    starts_in_future = first_recent_day > current_day + _MOST_DAYS_AHEAD
    if latest_year not in present or not (runs_into_future or starts_in_future):
        return days

    first_year_moved = latest_year
    while first_year_moved - 1 in present:
        first_year_moved -= 1
    moved = days.copy()
    for position in np.flatnonzero(~np.isnan(days))[years >= first_year_moved]:
        date = pd.Timestamp(days[position], unit="D") - pd.DateOffset(years=_CENTURY)
        moved[position] = day_of(date.year, date.month, date.day)
    return moved


# The order of day, month and year


def _in_order(date: Unordered, order: str) -> int | None:
    if order == _DAY_FIRST:
        return day_of(full_year(date.third), month=date.second, day=date.first)
    if order == _MONTH_FIRST:
        return day_of(full_year(date.third), month=date.first, day=date.second)
    return day_of(full_year(date.first), month=date.second, day=date.third)


def _find_order(dates: list[Unordered], place: str) -> str:
    """The order that makes the most sense of the whole column. Raises if two make as much."""
    orders = [_DAY_FIRST, _MONTH_FIRST]
    if all(date.short_year for date in dates):
        orders.append(_YEAR_FIRST)
    readings = {order: [_in_order(date, order) for date in dates] for order in orders}

    candidates = _with_fewest_impossible_dates(readings)
    if _YEAR_FIRST in candidates and len(candidates) > 1:
        year_first_days = candidates.pop(_YEAR_FIRST)
        if _spans_far_less(year_first_days, list(candidates.values())):
            return _YEAR_FIRST

    order_does_not_matter = readings[_DAY_FIRST] == readings[_MONTH_FIRST]
    if len(candidates) == 1 or order_does_not_matter:
        return next(iter(candidates))

    # Dates that run day by day in one order and jump by months in the other are settled, unless the jumps are
    # from the first of one month to the first of the next, as they are in monthly data.
    regular = [order for order, days in candidates.items() if _are_regular(days)]
    could_be_monthly = all(date.first == 1 for date in dates) or all(date.second == 1 for date in dates)
    if len(regular) == 1 and not could_be_monthly:
        return regular[0]

    example = next(date for date in dates if date.first != date.second)
    steadiest = min(candidates, key=lambda order: np.diff(candidates[order]).max(initial=0))
    raise Undecided(
        f"{place}: a date such as {example.first}/{example.second}/{example.third} could have the day or the month "
        "first, and nothing in the file settles it. Pass dayfirst=True or False (--dayfirst or --monthfirst).",
        dayfirst=steadiest == _DAY_FIRST,
    )


def _with_fewest_impossible_dates(readings: dict[str, list[int | None]]) -> dict[str, Ints]:
    """The orders that read the most cells, each with its different days in order."""
    fewest = min(days.count(None) for days in readings.values())
    candidates = {}
    for order, days in readings.items():
        if days.count(None) == fewest:
            candidates[order] = np.unique([day for day in days if day is not None])
    return candidates


def _spans_far_less(days: Ints, other_readings: list[Ints]) -> bool:
    # If this order reads no cell, then neither do the others.
    if len(days) == 0:
        return False
    shortest_other_span = min(np.ptp(other_days) for other_days in other_readings)
    return bool(_SPAN_RATIO_FOR_YEAR_FIRST * np.ptp(days) < shortest_other_span)


def _are_regular(days: Ints) -> bool:
    return len(days) >= _LEAST_REGULAR_DATES and bool(np.diff(days).max() <= _LONGEST_REGULAR_STEP)
