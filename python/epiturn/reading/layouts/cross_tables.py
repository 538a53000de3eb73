"""Tables with years or seasons along one side, and weeks or months along the other."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from epiturn.dates import month_number
from epiturn.errors import DataError
from epiturn.names import fold
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.date_parts import LEAST_SHARE_READABLE, YEARS, whole_number
from epiturn.reading.layouts.seasons import first_year
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.layouts.week_systems import LEAP_WEEK
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.table import Indices, Table, is_number, text_of
from epiturn.series.findings import decided
from epiturn.units import MONTHS_A_YEAR

# Fewer weeks or months in a header could be other things: May is also a name, and 1 and 2 are doses.
_LEAST_PERIODS_ACROSS = 6
_LEAST_YEARS_ACROSS = 2
# All the weeks of a year or all the years of a century, and their labels.
_MOST_COLUMNS = 150


def unpivoted(table: Table) -> Table:
    """With a row for each cell, if it is such a table. Any other is returned as it is."""
    if len(table.names) > _MOST_COLUMNS:
        return table
    for across_are_years in (True, False):
        across = _years_across(table) if across_are_years else _periods_across(table)
        others = [column for column in range(len(table.names)) if column not in across]
        holds_other_part = _holds_periods if across_are_years else _holds_years
        down = [column for column in others if holds_other_part(table, column)] if across else []
        if len(down) == 1 and not _has_own_counts(table, others):
            return _as_long(table, across, down[0], across_are_years)
    return table


def _year(cell: object) -> int | None:
    """That of a season is its first."""
    number = whole_number(cell)
    return int(number) if number in YEARS else first_year(cell)


def _named_month(cell: object) -> int | None:
    return month_number(fold(text_of(cell)))


def _period(cell: object) -> int | None:
    number = _named_month(cell) or whole_number(cell)
    return int(number) if 1 <= number <= LEAP_WEEK else None


def _years_across(table: Table) -> list[int]:
    columns = [column for column, name in enumerate(table.names) if _year(name) and vocabulary.meaning(name) is None]
    years = {_year(table.names[column]) for column in columns}
    return columns if len(years) == len(columns) >= _LEAST_YEARS_ACROSS else []


def _periods_across(table: Table) -> list[int]:
    columns = [column for column, name in enumerate(table.names) if _period(name)]
    return columns if len(columns) >= _LEAST_PERIODS_ACROSS else []


def _holds_years(table: Table, column: int) -> bool:
    name = table.names[column]
    may_be_years = column == 0 or date_words.names_year(name) or any(map(first_year, table.sample(column)))
    return may_be_years and _mostly([_year(cell) for cell in table.sample(column)])


def _holds_periods(table: Table, column: int) -> bool:
    name, cells = table.names[column], table.sample(column)
    is_named = date_words.may_name_week(name) or date_words.names_month(name)
    return _mostly([(_period if is_named else _named_month)(cell) for cell in cells])


def _mostly(found: list[int | None]) -> bool:
    return sum(number is not None for number in found) > LEAST_SHARE_READABLE * len(found)


def _has_own_counts(table: Table, others: list[int]) -> bool:
    """Beside a column of cases, the others may be earlier years for comparison."""
    named = [column for column in others if vocabulary.plainly_named_measure(table.names[column])]
    return any(
        holds_numbers(table, column) and not vocabulary.mentions(table.names[column], "total") for column in named
    )


def _as_long(table: Table, across: list[int], down: int, across_are_years: bool) -> Table:
    """Rows of totals and notes have no year or period, and are left out with the columns of totals."""
    cells = np.column_stack([table.columns[column].to_numpy(object) for column in across])
    side = table.columns[down].to_numpy(object)
    top = np.array([table.header[column] for column in across], dtype=object)
    is_dated = np.array([(_period if across_are_years else _year)(cell) is not None for cell in side])
    _account_for(table, down, np.flatnonzero(~is_dated & np.vectorize(is_number, otypes=[bool])(cells).any(axis=1)))
    rows, positions = np.nonzero(np.broadcast_to(is_dated[:, None], cells.shape))
    years, periods = (top[positions], side[rows]) if across_are_years else (side[rows], top[positions])

    name = table.names[down] if across_are_years else ""
    numbers = np.array([_period(cell) for cell in periods])
    are_weeks = date_words.may_name_week(name) or numbers.max() > MONTHS_A_YEAR or "w" in fold(text_of(periods[0]))
    if not date_words.may_name_week(name):
        name = "week" if are_weeks else "month"
    is_after_new_year = np.array([first_year(cell) is not None for cell in years]) & (numbers < numbers[0])
    parts = {"year": np.array([_year(cell) for cell in years]) + is_after_new_year, name: numbers}

    labels = [column for column in range(len(table.names)) if _is_label(table, column, [*across, down])]
    # A blank may be a zero, but most years have no week 53.
    is_kept = np.array([bool(text_of(cell)) for cell in cells[rows, positions]]) | (numbers < LEAP_WEEK)
    long = table.take(rows[is_kept])
    columns = [pd.Series(values[is_kept]) for values in (*parts.values(), cells[rows, positions])]
    table.findings.append(decided(f"The table was read as one series of {'weeks' if are_weeks else 'months'} by year."))
    return dataclasses.replace(
        long,
        header=[*(table.header[column] for column in labels), *parts, "value"],
        columns=[*(long.columns[column] for column in labels), *columns],
    )


def _account_for(table: Table, down: int, undated: Indices) -> None:
    """Rows of numbers without a year or period are totals or means, unless a digit shows a mistyped one."""
    for row in undated.tolist():
        label = table.text_at(row, down)
        if any(map(str.isdigit, label)) and not vocabulary.mentions(label, "total"):
            raise DataError(
                f"{table.place(row, down)}: {label!r} is no year, month or week. Correct or remove the row."
            )
    note_rows(
        table, undated, "undated_rows", f"have no year, month or week in {table.names[down]!r}, and were left out"
    )


def _is_label(table: Table, column: int, taken: list[int]) -> bool:
    if column in taken or not table.names[column] or holds_dates(table, column):
        return False
    return vocabulary.names_region(table.names[column]) or not holds_numbers(table, column)
