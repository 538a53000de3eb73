"""Finding the columns that number a table's years, months, weeks and days."""

from __future__ import annotations

import re

import numpy as np

from epiturn.arrays import Floats
from epiturn.dates import Week, month_number, recognise
from epiturn.names import fold
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.seasons import holds_seasons
from epiturn.reading.layouts.week_systems import LEAP_WEEK
from epiturn.reading.table import Table, text_of
from epiturn.units import MONTHS_A_YEAR

# The rest of a column of dates, or of their parts, may be blanks, notes and mistakes.
LEAST_SHARE_READABLE = 0.5

PARTS_OF_DATE = ("year", "month", "week", "day")
# The parts come before the counts, of which a table with a column for each region has thousands.
_COLUMNS_SEARCHED = 60
# "MMWR year" names a part. A longer name, such as "year of birth", mostly names something else.
_MOST_WORDS_IN_NAME_OF_PART = 2
# 12, 12.0, "day 12", "W12" or "SE 12".
_NUMBERED = re.compile(r"(?:day|week|semana|wk|kw|ew|se|w|d|s)? ?(?P<number>-?\d{1,7})(?:[.,]0+)?")
# 5.0E+01, as a spreadsheet may write 50.
_SCIENTIFIC = re.compile(r"\d(\.\d+)?e\+?\d+")
YEARS = range(1850, 2100)
_DAYS_IN_MONTHS = range(28, 32)
# Periods follow each other, so a column of them skips few numbers. Counts skip many.
_LEAST_SHARE_OF_RANGE = 0.6


def searched_columns(table: Table) -> list[int]:
    """The first columns, but for those of versions and dates of report."""
    return [column for column in range(min(len(table.names), _COLUMNS_SEARCHED)) if column not in table.reserved]


def columns_of_parts(table: Table, weeks: str | None) -> dict[str, int]:
    """By part: year, month and day; or year and week; or year and month; or season and week; or nothing.

    A file may have the weeks of both systems. Then they are those of the system `weeks`, or else ISO's.
    """
    years = columns_of_part(table, "year")
    if not years:
        return _season_and_week(table, weeks)
    months = columns_of_part(table, "month")
    days = columns_of_part(table, "day")
    if months and days:
        return {"year": years[0], "month": months[0], "day": days[0]}

    week_columns = columns_of_part(table, "week")
    # "Year week" is the week beside a column "year", and the year beside a column "week".
    week_columns = [column for column in week_columns if column not in years] or week_columns
    if week_columns:
        week = _best_week_column(table, week_columns, weeks)
        other_years = [column for column in years if column != week]
        if other_years:
            return {"year": _of_system(table, other_years, date_words.system_named(table.names[week])), "week": week}
    if months:
        return {"year": years[0], "month": months[0]}
    return {}


def _season_and_week(table: Table, system: str | None) -> dict[str, int]:
    season_columns = [column for column in searched_columns(table) if holds_seasons(table, column)]
    week_columns = columns_of_part(table, "week") if season_columns else []
    if not week_columns:
        return {}
    return {"season": season_columns[0], "week": _best_week_column(table, week_columns, system)}


def _best_week_column(table: Table, columns: list[int], system: str | None) -> int:
    """One that names its system comes first, since "current week" beside "MMWR week" may hold the week's cases."""
    named = [column for column in columns if date_words.system_named(table.names[column]) is not None]
    if system is None and named:
        return _of_system(table, named, "iso")
    return _of_system(table, columns, system)


def _of_system(table: Table, columns: list[int], system: str | None) -> int:
    """The first of the columns whose name states this system, or else the first of all."""
    matching = [column for column in columns if date_words.system_named(table.names[column]) == system]
    return (matching or columns)[0]


def columns_of_part(table: Table, part: str) -> list[int]:
    named = [column for column in searched_columns(table) if _names_part(table.names[column], part)]
    columns = [column for column in named if np.isfinite(whole_numbers(table, column)).mean() > LEAST_SHARE_READABLE]
    if part == "week" and not columns:
        return [column for column in searched_columns(table) if _holds_weeks_under_doubtful_name(table, column)]
    return columns


def _names_part(name: str, part: str) -> bool:
    is_short = len(vocabulary.words_of(name)) <= _MOST_WORDS_IN_NAME_OF_PART
    if vocabulary.meaning(name) is not None or not (is_short or date_words.names_only_a_period(name)):
        return False
    if part == "week":
        return date_words.names_week(name)
    is_named = date_words.names_year(name) if part == "year" else vocabulary.mentions(name, part)
    if not is_named:
        return False
    # "Year month" is neither part, but "year week" may be the week in the year or the year of the week.
    other_parts = [other for other in PARTS_OF_DATE if other != part]
    return date_words.names_week(name) or not vocabulary.mentions(name, *other_parts)


def _holds_weeks_under_doubtful_name(table: Table, column: int) -> bool:
    name = table.names[column]
    if not date_words.may_name_week(name) or len(vocabulary.words_of(name)) > 1:
        return False
    numbers = whole_numbers(table, column)
    numbers = numbers[np.isfinite(numbers)]
    return len(numbers) > LEAST_SHARE_READABLE * table.rows and numbers.min() >= 1 and numbers.max() <= LEAP_WEEK


def parts_by_values(table: Table) -> dict[str, int]:
    """The columns that look like a date's parts, whatever they are called. This is sure enough for advice only."""
    years = []
    last_numbers = {}
    for column in searched_columns(table):
        numbers = np.unique(whole_numbers(table, column))
        numbers = numbers[np.isfinite(numbers)].astype(int).tolist()
        if not numbers or vocabulary.meaning(table.names[column]) is not None:
            continue
        first, last = numbers[0], numbers[-1]
        # With a row a year, no column is one of weeks or months.
        if first in YEARS and last in YEARS and len(numbers) < table.rows:
            years.append(column)
        elif 1 <= first <= last <= LEAP_WEEK and len(numbers) >= _LEAST_SHARE_OF_RANGE * (last + 1 - first):
            last_numbers[column] = last
    if not years or not last_numbers:
        return {}

    nearest = sorted(last_numbers, key=lambda column: abs(column - years[0]))
    months = [column for column in nearest if last_numbers[column] <= MONTHS_A_YEAR]
    days = [column for column in nearest if last_numbers[column] in _DAYS_IN_MONTHS]
    if months and days:
        return {"year": years[0], "month": months[0], "day": days[0]}
    return {"year": years[0], "month" if nearest[0] in months else "week": nearest[0]}


def whole_numbers(table: Table, column: int) -> Floats:
    """The number in each row; NaN where there is none."""
    codes, cells = table.distinct(column)
    return np.array([whole_number(cell) for cell in cells])[codes]


def whole_number(cell: object) -> float:
    """Also the number of a month that is given by its name."""
    text = text_of(cell).lower()
    if _SCIENTIFIC.fullmatch(text):
        text = text_of(float(text))
    match = _NUMBERED.fullmatch(text)
    return float(match["number"] if match else month_number(fold(text)) or np.nan)


def week_numbers_in(table: Table, column: int) -> Floats:
    """The week of the year in each row, whether it stands alone or with its year; NaN where there is none."""
    codes, cells = table.distinct(column)
    numbers = []
    for cell in cells:
        week = recognise(cell, numbers_too=True, weekly=True)
        numbers.append(week.week if isinstance(week, Week) else whole_number(cell))
    return np.array(numbers, dtype=float)[codes]
