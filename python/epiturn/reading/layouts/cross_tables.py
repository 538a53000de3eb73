"""Tables with years or seasons along one side, and weeks or months along the other."""

from __future__ import annotations

import dataclasses
import re
import statistics
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiturn.dates import month_number
from epiturn.errors import DataError
from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.date_parts import LEAST_SHARE_READABLE, YEARS, whole_number
from epiturn.reading.layouts.seasons import first_year
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.layouts.week_systems import LEAP_WEEK
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.scales import scale_in_name
from epiturn.reading.table import Indices, Table, is_number, text_of
from epiturn.series.findings import decided
from epiturn.units import MONTHS_A_YEAR

# Fewer weeks or months in a header could be other things: May is also a name, and 1 and 2 are doses.
_LEAST_PERIODS_ACROSS = 6
_LEAST_YEARS_ACROSS = 2
# All the weeks of a year or all the years of a century, and their labels.
_MOST_COLUMNS = 150
# Such as "2024*", "2024 (provisional)" or "Cases 2024".
_YEAR_AMONG_WORDS = re.compile(r"(\D*)(\d{4})(\D*)")
# What is said of a year that is not over, in folded words.
_UNFINISHED = re.compile(r"provis|prelim|par[tc]ial|vorlaufig|\b(p|prov|ytd|to|until|so far|bis|hasta|ate)\b")
_WORD = re.compile(r"[^\W\d]{3}")


def unpivoted(table: Table) -> Table:
    """With a row for each cell, if it is such a table. Any other is returned as it is."""
    if len(table.names) > _MOST_COLUMNS:
        return table
    for across_are_years in (True, False):
        across = _years_across(table) if across_are_years else _periods_across(table)
        others = [column for column in range(len(table.names)) if column not in across]
        if not across or _has_own_counts(table, others):
            continue
        years = [column for column in others if _holds_years(table, column)]
        periods = [column for column in others if _holds_periods(table, column)]
        down, rivals = (periods, years) if across_are_years else (years, periods)
        # Beside both a year and a week, the columns are regions, or earlier years for comparison.
        if len(down) == 1 and not rivals:
            return _as_long(table, across, down[0], across_are_years)
    return table


def _year(cell: object) -> int | None:
    """That of a season is its first."""
    match = _YEAR_AMONG_WORDS.fullmatch(text_of(cell))
    number = int(match[2]) if match else whole_number(cell)
    if month_number(_words_beside_year(cell)):
        return None
    return int(number) if number in YEARS else first_year(cell)


def _words_beside_year(cell: object) -> str:
    return " ".join(word for word in vocabulary.words_of(text_of(cell)) if not word.isdecimal())


def _usual_words(headers: Sequence[str]) -> str:
    """What most of the headers say besides their year, such as "deaths"."""
    return statistics.mode(map(_words_beside_year, headers))


def _named_month(cell: object) -> int | None:
    return month_number(fold(text_of(cell)))


def _period(cell: object) -> int | None:
    number = whole_number(cell)
    return int(number) if 1 <= number <= LEAP_WEEK else None


def _years_across(table: Table) -> list[int]:
    columns = [column for column, name in enumerate(table.names) if _year(name)]
    headers = [table.names[column] for column in columns]
    if not len(set(map(_year, headers))) == len(headers) >= _LEAST_YEARS_ACROSS:
        return []
    # "Threshold 2024" is no year of the series.
    usual = _usual_words(headers)
    words = {column: _words_beside_year(table.names[column]) for column in columns}
    alike = [column for column in columns if words[column] == usual or _UNFINISHED.search(words[column])]
    return alike if len(alike) >= _LEAST_YEARS_ACROSS else []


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
    cells = np.column_stack([table.columns[column].to_numpy(object) for column in across])
    side = table.columns[down].to_numpy(object)
    top = np.array([table.names[column] for column in across], dtype=object)
    is_dated = np.array([(_period if across_are_years else _year)(cell) is not None for cell in side])
    has_numbers = np.array([any(map(is_number, row)) for row in cells])
    _account_for(table, down, np.flatnonzero(has_numbers & ~is_dated))
    rows, positions = np.nonzero(np.broadcast_to(is_dated[:, None], cells.shape))
    years, periods = (top[positions], side[rows]) if across_are_years else (side[rows], top[positions])
    parts = _parts_of_dates(table, years, periods, table.names[down] if across_are_years else "")

    others = [column for column, name in enumerate(table.names) if name and column not in (*across, down)]
    labels = [column for column in others if _is_label(table, column)]
    unread = [table.names[column] for column in others if column not in labels and holds_numbers(table, column)]
    left_out = f", without {listing(unread)}" if unread else ""
    table.findings.append(decided(f"The table was read as one series by {' and '.join(parts)}{left_out}."))

    values = cells[rows, positions]
    words = _usual_words(list(top))
    name_of_values = words if vocabulary.meaning(words) or scale_in_name(words) else "value"
    # A blank may be a zero, but most years have no week 53.
    is_kept = np.array(
        [bool(text_of(cell)) or _period(period) != LEAP_WEEK for cell, period in zip(values, periods, strict=True)]
    )
    long = table.take(rows[is_kept])
    return dataclasses.replace(
        long,
        header=[*(table.header[column] for column in labels), *parts, name_of_values],
        columns=[
            *(long.columns[column] for column in labels),
            *(pd.Series(own[is_kept]) for own in (*parts.values(), values)),
        ],
    )


def _parts_of_dates(table: Table, years: np.ndarray, periods: np.ndarray, header: str) -> dict[str, np.ndarray]:
    """The columns that date each cell, by name. `header` is that of the periods, which may name a system of weeks."""
    numbers = np.array([_period(cell) for cell in periods])
    first_years = np.array([_year(cell) for cell in years])
    are_seasons = all(map(first_year, years))
    if date_words.may_name_week(header) or numbers.max() > MONTHS_A_YEAR or "w" in fold(text_of(periods[0])):
        weeks = {header if date_words.may_name_week(header) else "week": numbers}
        return {"season": years, **weeks} if are_seasons else {"year": first_years, **weeks}
    if are_seasons and numbers[0] == 1:
        raise DataError(f"{table.origin}: the months do not show with which a season starts. Put them in its order.")
    return {"year": first_years + (are_seasons & (numbers < numbers[0])), "month": numbers}


def _account_for(table: Table, down: int, undated: Indices) -> None:
    """Rows of numbers without a year or period are totals or means, unless bare digits show a mistyped one."""
    for row in undated.tolist():
        label = table.text_at(row, down)
        if any(map(str.isdigit, label)) and not _WORD.search(label):
            raise DataError(
                f"{table.place(row, down)}: {label!r} is no year, month or week. Correct or remove the row."
            )
    note_rows(
        table, undated, "undated_rows", f"have no year, month or week in {table.names[down]!r}, and were left out"
    )


def _is_label(table: Table, column: int) -> bool:
    if holds_dates(table, column):
        return False
    return vocabulary.names_region(table.names[column]) or not holds_numbers(table, column)
