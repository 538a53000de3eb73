"""The year of each numbered week, in a table that gives only a season such as 2024/25."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.reading import vocabulary
from epiturn.reading.layouts.week_systems import LEAP_WEEK
from epiturn.reading.table import Table, text_of

_WORDS_FOR_SEASON = frozenset({"season", "saison", "temporada", "stagione", "seizoen", "sezon", "sasong", "epoca"})
_TWO_YEARS = re.compile(r"(?<!\d)(?P<first>\d{4}) ?[-/–_] ?(?P<second>\d{2}|\d{4})(?!\d)")
_CENTURY = 100
# Agencies start their seasons between July and October.
_EARLIEST_FIRST_WEEK = 27
_LATEST_FIRST_WEEK = 40
# A shorter gap in the weeks may be one in the reports.
_LEAST_WEEKS_BETWEEN_SEASONS = 10


def holds_seasons(table: Table, column: int) -> bool:
    if _WORDS_FOR_SEASON.isdisjoint(vocabulary.words_of(table.names[column])):
        return False
    return any(first_year(cell) is not None for cell in table.sample(column))


def first_year(cell: object) -> int | None:
    match = _TWO_YEARS.search(text_of(cell))
    if match is None:
        return None
    first = int(match["first"])
    return first if (int(match["second"]) - first) % _CENTURY == 1 else None


def years_of_weeks(table: Table, column: int, weeks: Floats) -> Floats:
    """The year of each row, from its season in `column` and its week; NaN where it has no season."""
    codes, cells = table.distinct(column)
    first_years = np.array([first_year(cell) for cell in cells], dtype=float)[codes]
    years = first_years.copy()
    for year in np.unique(first_years[~np.isnan(first_years)]):
        in_season = (first_years == year) & (weeks >= 1)
        if not in_season.any():
            continue
        first_week = _first_week(pd.unique(weeks[in_season]))
        if first_week is None:
            raise DataError(
                f"{table.place(int(in_season.argmax()), column)}: the weeks of this season do not show with which it "
                "starts. Put the rows in order of time, or add a column 'year'."
            )
        years[in_season & (weeks < first_week)] += 1
    return years


def _first_week(weeks: Floats) -> float | None:
    """The lowest week of the season's first year, from its different weeks in the order of the rows."""
    # The newest row may come first.
    for in_order in (weeks, weeks[::-1]):
        turns = np.flatnonzero(np.diff(in_order) < 0)
        if len(turns) != 1 or in_order[-1] > in_order[0]:
            continue
        before_turn, after_turn = in_order[turns[0] : turns[0] + 2]
        if before_turn >= _LATEST_FIRST_WEEK and after_turn < _EARLIEST_FIRST_WEEK:
            return float(in_order[0])

    ascending = np.sort(weeks)
    if ascending[0] >= _EARLIEST_FIRST_WEEK:
        return float(ascending[0])
    if ascending[-1] < _LATEST_FIRST_WEEK:
        return np.inf
    gaps = np.diff(ascending)
    if gaps.max() < _LEAST_WEEKS_BETWEEN_SEASONS:
        return None
    return float(ascending[gaps.argmax() + 1])


def skips_summer(weeks: Floats) -> bool:
    """Whether these weeks are the first and the last of a year, as those of a winter are when sorted."""
    ascending = np.sort(weeks)
    has_both_ends = ascending[0] == 1 and ascending[-1] >= LEAP_WEEK - 1
    return bool(has_both_ends and np.diff(ascending).max() >= _LEAST_WEEKS_BETWEEN_SEASONS)
