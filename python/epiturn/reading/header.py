"""Finding a table's header below its titles and notes, and telling whether the header is a row of dates."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from epiturn.dates import Recognised, Week, recognise
from epiturn.reading import vocabulary
from epiturn.reading.table import is_number, text_of
from epiturn.units import WEEK

Row: TypeAlias = Sequence[object]

# Titles and notes take up far fewer rows than this.
HEADER_SEARCH_ROWS = 200
# Looking for dates in a whole row is slow, so a header of dates is sought only this far down.
_ROWS_SEARCHED_FOR_DATES_ACROSS = 30
# A wide table has thousands of cells in a row, and the first few tell what kind of row it is.
_CELLS_COUNTED = 200
_CELLS_SEARCHED_FOR_DATE = 15
_CELLS_SEARCHED_FOR_NUMBER_OR_WORD = 50

# A column holds the table's dates if this share of the rows have one there. In a short file the rest may be notes.
_LEAST_SHARE_OF_DATED_ROWS = 0.4
# A title fills one cell, and a header at least this many.
_LEAST_CELLS_IN_HEADER = 2
# In a file that starts with data, a row with no known word is a header only after this many rows at most.
_MOST_ROWS_ABOVE_UNKNOWN_HEADER = 2
_KINDS_OF_HEADER_WORD = ("date", "day", "week", "region", "cases", "deaths", "recovered", "amount")

# A year may be marked, as in "2024*".
_PERIOD_NUMBER = re.compile(r"\d+$|\d{4}(?=\D*$)")

# A title may give a first and a last date, so a header of dates has more than two.
_LEAST_DATES_ACROSS = 3
# A date or two may be repeated by mistake, which is reported later. A row of data repeats many.
_LEAST_SHARE_OF_DIFFERENT_DATES = 0.9
# From the first date on, a few cells may be totals, notes or mistyped dates.
_LEAST_SHARE_OF_DATES = 0.6
# The days from one date to the next in daily and in weekly data.
_CALENDAR_STEPS = ({1}, {WEEK})


def dates_across(row: Row) -> list[int]:
    """The positions of the dates in a row that is mostly dates; none for any other row."""
    dates = _dates_by_position(row, numbers_too=False)
    if _fill_the_row(dates, row):
        return list(dates)
    # Bare numbers could be counts, so they are dates only if they step like a calendar.
    dates = _dates_by_position(row, numbers_too=True)
    if _fill_the_row(dates, row) and _step_like_a_calendar(list(dates.values())):
        return list(dates)
    return _weeks_across(row)


def _weeks_across(row: Row) -> list[int]:
    """The positions of a run of weeks such as 202451, 202452, 202501."""
    weeks = {}
    for position, cell in enumerate(row):
        date = recognise(cell, numbers_too=True, weekly=True)
        if isinstance(date, Week):
            weeks[position] = date
    follow_each_other = all(
        later in (Week(earlier.year, earlier.week + 1), Week(earlier.year + 1, 1))
        for earlier, later in itertools.pairwise(sorted(weeks.values()))
    )
    return list(weeks) if follow_each_other and _fill_the_row(weeks, row) else []


def _dates_by_position(row: Row, numbers_too: bool) -> dict[int, Recognised]:
    dates = {}
    for position, cell in enumerate(row):
        date = recognise(cell, numbers_too=numbers_too)
        if date is not None:
            dates[position] = date
    return dates


def _fill_the_row(dates: Mapping[int, Recognised], row: Row) -> bool:
    if len(dates) < _LEAST_DATES_ACROSS:
        return False
    mostly_different = len(set(dates.values())) > _LEAST_SHARE_OF_DIFFERENT_DATES * len(dates)
    cells_from_first_date = len(row) - min(dates)
    return mostly_different and len(dates) >= _LEAST_SHARE_OF_DATES * cells_from_first_date


def _step_like_a_calendar(dates: list[Recognised]) -> bool:
    days = [date for date in dates if isinstance(date, int)]
    if len(days) < len(dates):
        return False
    steps = {abs(later - earlier) for earlier, later in itertools.pairwise(days)}
    return steps in _CALENDAR_STEPS


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the header among the first rows, below any titles; None if the data start at once."""
    filled_cells = _count_filled_cells(rows)
    if not filled_cells:
        return None
    nonblank = list(filled_cells)

    date_positions = {}
    for index in nonblank:
        first_cells = rows[index][:_CELLS_SEARCHED_FOR_DATE]
        date_positions[index] = list(_dates_by_position(first_cells, numbers_too=False))

    date_column = _column_of_dates(date_positions)
    if date_column is not None:
        data_rows = {index for index in nonblank if date_column in date_positions[index]}
        return _header_above_data(rows, filled_cells, data_rows)

    for index in nonblank[:_ROWS_SEARCHED_FOR_DATES_ACROSS]:
        if dates_across(rows[index]) or _numbers_periods(rows[index]):
            return index

    data_rows = {index for index in nonblank if date_positions[index] or _has_number(rows[index])}
    return _header_above_data(rows, filled_cells, data_rows)


def _numbers_periods(row: Row) -> bool:
    """Whether a word such as "week" is followed by years, or "year" by the numbers of months or weeks."""
    texts = [text_of(cell) for cell in row[:_CELLS_COUNTED]]
    numbers = [int(match[0]) for match in map(_PERIOD_NUMBER.match, texts) if match]
    # Week 1 follows the last week of a year.
    follow_on = all(later in (earlier + 1, 1) for earlier, later in itertools.pairwise(numbers))
    return len(numbers) > 1 and follow_on and any(text.isalpha() and _names_period(text) for text in texts)


def _names_period(name: str) -> bool:
    return vocabulary.mentions(name, "week", "month", "year") or name.lower() == "season"


def titles_above(rows: Sequence[Row], header_index: int | None) -> list[str]:
    """The filled cells above the header."""
    texts = (text_of(cell) for row in rows[: header_index or 0] for cell in row[:_CELLS_COUNTED])
    return [text for text in texts if text]


def _count_filled_cells(rows: Sequence[Row]) -> dict[int, int]:
    """By the index of each of the first rows that is not blank."""
    counts = {}
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        count = sum(1 for cell in row[:_CELLS_COUNTED] if text_of(cell))
        if count > 0:
            counts[index] = count
    return counts


def _column_of_dates(date_positions: dict[int, list[int]]) -> int | None:
    """The position at which many rows have a date, if there is one."""
    dates_in_column = Counter(itertools.chain.from_iterable(date_positions.values()))
    if not dates_in_column:
        return None
    column, dates = dates_in_column.most_common(1)[0]
    if dates > 1 and dates >= _LEAST_SHARE_OF_DATED_ROWS * len(date_positions):
        return column
    return None


def _has_number(row: Row) -> bool:
    return any(is_number(cell) for cell in row[:_CELLS_SEARCHED_FOR_NUMBER_OR_WORD])


def _header_above_data(rows: Sequence[Row], filled_cells: dict[int, int], data_rows: set[int]) -> int | None:
    nonblank = list(filled_cells)
    if not data_rows:
        return nonblank[0]

    data_start = _start_of_longest_run(nonblank, data_rows)
    candidates = [index for index in nonblank if index < data_start and index not in data_rows]
    if not candidates:
        return None
    header = _likeliest_header(rows, candidates, filled_cells, data_width=filled_cells[data_start])

    # In a file without a header, a note among the data must not be taken for one.
    is_among_data = nonblank[0] in data_rows and nonblank.index(header) > _MOST_ROWS_ABOVE_UNKNOWN_HEADER
    if is_among_data and _count_known_names(rows[header]) == 0:
        return None
    return header


def _start_of_longest_run(nonblank: list[int], data_rows: set[int]) -> int:
    """Notes above the header may hold a date or a number too, but they do not run on into the data."""
    runs = []
    for is_data, run in itertools.groupby(nonblank, key=lambda index: index in data_rows):
        if is_data:
            runs.append(list(run))
    return max(runs, key=len)[0]


def _likeliest_header(rows: Sequence[Row], candidates: list[int], filled_cells: dict[int, int], data_width: int) -> int:
    """The widest row, then the one with most known names, then the nearest to the data."""
    least_width = min(_LEAST_CELLS_IN_HEADER, data_width)
    wide_enough = [index for index in candidates if filled_cells[index] >= least_width]
    candidates = wide_enough or candidates
    uncommented = [index for index in candidates if not text_of(rows[index][0]).startswith("#")]
    candidates = uncommented or candidates

    def likeness(index: int) -> tuple[int, int, int]:
        width = min(filled_cells[index], data_width)
        copies = sum(list(rows[other]) == list(rows[index]) for other in candidates)
        # A printout repeats its header on each page, and then the first copy is the one above all the data.
        position = -index if copies > 1 else index
        return width, _count_known_names(rows[index]), position

    return max(candidates, key=likeness)


def _count_known_names(row: Row) -> int:
    names = map(text_of, row[:_CELLS_SEARCHED_FOR_NUMBER_OR_WORD])
    return sum(vocabulary.mentions(name, *_KINDS_OF_HEADER_WORD) for name in names)
