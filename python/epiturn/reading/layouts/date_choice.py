"""Which columns of a table hold dates, and which of them dates the counts."""

from __future__ import annotations

from enum import IntEnum

from epiturn.dates import Week, recognise
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.date_parts import LEAST_SHARE_READABLE
from epiturn.reading.layouts.numbered_periods import are_numbered_periods, follow_week_by_week
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table, text_of

# With fewer dates of onset than this, counting by them would leave out most of the cases.
_LEAST_SHARE_WITH_ONSET = 0.5


class Rank(IntEnum):
    """How well a column's name fits the date of a count. Lower is better."""

    ONSET_IN_LINE_LIST = 0
    PLAIN_DATE = 1
    END_OF_PERIOD = 2
    START_OF_WEEK_OR_MONTH = 3
    OTHER = 4
    OTHER_START = 5
    OUTCOME_IN_LINE_LIST = 6
    SIDE_DATE = 7


def find_date_columns(table: Table) -> list[int]:
    """Those of dates, weeks or months, but for the columns of versions and dates of report."""
    return [column for column in range(len(table.names)) if column not in table.reserved and holds_dates(table, column)]


def holds_dates(table: Table, column: int) -> bool:
    if table.is_stored_as_dates(column):
        return True
    name = table.names[column]
    # A count such as 43900 is also a spreadsheet's date, so numbers are dates only under a fitting name.
    is_date_of_onset = vocabulary.mentions(name, "date") and date_words.names_onset(name)
    numbers_too = vocabulary.names_time(name) or is_date_of_onset or name == "index"
    names_period = date_words.may_name_week(name) or date_words.names_month(name)
    may_be_periods = numbers_too or (names_period and vocabulary.meaning(name) is None)
    if not may_be_periods and (table.is_stored_as_numbers(column) or table.is_stored_as_flags(column)):
        return False

    cells = table.sample(column)
    if may_be_periods and are_numbered_periods(cells):
        return True
    # Under "month", text such as "March 2020" counts too.
    numbers_too = numbers_too or (may_be_periods and not any(text_of(cell).isdigit() for cell in cells))
    weekly = date_words.names_week(name)
    dates = sum(recognise(cell, numbers_too=numbers_too, weekly=weekly) is not None for cell in cells)
    return bool(cells) and dates >= LEAST_SHARE_READABLE * len(cells)


def find_unnamed_weeks(table: Table, columns: list[int]) -> int | None:
    """The first of the columns that runs 202451, 202452, 202501, under a name that says nothing."""
    for column in columns:
        is_open = vocabulary.meaning(table.names[column]) is None
        if is_open and are_numbered_periods(table.sample(column)) and follow_week_by_week(table.distinct(column).cells):
            return column
    return None


def holds_weeks(table: Table, column: int) -> bool:
    """Whether a column of dates numbers its weeks, rather than giving a day of each."""
    if table.is_stored_as_dates(column):
        return False
    cells = table.sample(column)
    weekly = date_words.may_name_week(table.names[column])
    weeks = sum(isinstance(recognise(cell, numbers_too=True, weekly=weekly), Week) for cell in cells)
    return weeks > LEAST_SHARE_READABLE * len(cells)


def best_date_columns(table: Table, date_columns: list[int], options: ReadOptions) -> list[int]:
    """Those with the best name. Of a file that has both systems of weeks, those of the one asked for, or ISO's."""
    if len(date_columns) == 1:
        return date_columns
    # One date all the way down is the day on which the file was made.
    date_columns = [column for column in date_columns if len(set(table.sample(column))) > 1] or date_columns

    system = options.weeks or "iso"
    named_systems = {column: date_words.system_named(table.names[column]) for column in date_columns}
    if system in named_systems.values():
        date_columns = [column for column in date_columns if named_systems[column] in (system, None)]

    ranks = {column: rank_of(table, column, options.linelist) for column in date_columns}
    best_rank = min(ranks.values())
    best_columns = [column for column in date_columns if ranks[column] == best_rank]
    if best_rank is Rank.ONSET_IN_LINE_LIST and len(best_columns) > 1:
        # The day of onset is more exact than its week.
        return [column for column in best_columns if not holds_weeks(table, column)] or best_columns
    return best_columns


def rank_of(table: Table, column: int, linelist: bool) -> Rank:
    name = table.names[column]
    if date_words.names_side_date(name):
        return Rank.SIDE_DATE
    if linelist and date_words.names_onset(name) and not _is_end_of_event(name):
        share_filled = table.columns[column].notna().mean()
        return Rank.ONSET_IN_LINE_LIST if share_filled >= _LEAST_SHARE_WITH_ONSET else Rank.OTHER
    if linelist and (date_words.names_outcome(name) or _is_end_of_event(name)):
        return Rank.OUTCOME_IN_LINE_LIST

    words = date_words.words_in(name)
    if words and words <= vocabulary.WORDS["date"]:
        return Rank.PLAIN_DATE
    if date_words.names_end(name):
        return Rank.END_OF_PERIOD
    if date_words.names_start(name):
        names_period = date_words.may_name_week(name) or date_words.names_month(name)
        return Rank.START_OF_WEEK_OR_MONTH if names_period and not linelist else Rank.OTHER_START
    return Rank.OTHER


def _is_end_of_event(name: str) -> bool:
    """Such as the end of symptoms or of isolation, which is not the end of a week."""
    return date_words.names_end(name) and not date_words.names_week(name)
