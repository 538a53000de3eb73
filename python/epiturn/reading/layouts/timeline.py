"""Finding the day of each row of a long table: from dates, from their parts, from day numbers or from row order."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiturn.arrays import Flags, Floats
from epiturn.caching import cached_property
from epiturn.dates import recognise
from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading import vocabulary
from epiturn.reading.advice import Undecided
from epiturn.reading.layouts import date_choice, date_parts, date_rows, date_words, periods
from epiturn.reading.layouts.date_rows import DatedRows
from epiturn.reading.layouts.numbered_periods import are_numbered_periods
from epiturn.reading.layouts.seasons import skips_summer
from epiturn.reading.layouts.week_systems import LEAP_WEEK
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Indices, Table, text_of
from epiturn.units import WEEK


@dataclass(frozen=True)
class Timeline:
    """The day of each row.

    Attributes
    ----------
    days
        NaN for a row without a date.
    dated
        Whether the days are dates, counted from 1970, or the file's own day numbers.
    columns
        The columns that the days were read from, followed by any other columns of dates, weeks or years.
    decisions
        What had to be decided, in words for the user.
    shift
        The most days by which a period's first day was moved to its last.
    faults
        By row, what `why_undated` gives.
    settled
        The keywords of `read` that would give the same days.
    """

    days: Floats
    dated: bool
    columns: tuple[int, ...]
    decisions: tuple[str, ...] = ()
    shift: int = 0
    faults: Mapping[int, str] = field(default_factory=dict)
    settled: Mapping[str, object] = field(default_factory=dict)

    @cached_property
    def has_day(self) -> Flags:
        return ~np.isnan(self.days)

    @property
    def undated_rows(self) -> Indices:
        return np.flatnonzero(~self.has_day)

    def why_undated(self, row: int) -> str | None:
        """For a row in a week that does not exist, a sentence that says so and gives the remedy."""
        return self.faults.get(row)


def find_timeline(table: Table, options: ReadOptions) -> Timeline:
    """From the column that the user named, or else from the best kind of evidence that the table has.

    Findings that are more than decisions are added to the table's.
    """
    if isinstance(options.date, Mapping):
        columns = {
            part: table.find(options.date[part], "date") for part in date_parts.PARTS_OF_DATE if part in options.date
        }
        return _from_parts(table, columns, options)
    if options.date is not None:
        return _from_named_column(table, table.find(options.date, "date"), options)

    date_columns = date_choice.find_date_columns(table)
    has_only_side_dates = all(date_words.names_side_date(table.names[column]) for column in date_columns)
    parts = date_parts.columns_of_parts(table, options.weeks) if has_only_side_dates else {}
    if parts:
        return _from_parts(table, parts, options, date_columns)
    if date_columns:
        return _from_best_date_column(table, date_columns, options)

    searched = date_parts.searched_columns(table)
    unnamed_weeks = date_choice.find_unnamed_weeks(table, searched)
    if unnamed_weeks is not None:
        return _timeline(table, date_rows.read_column(table, unnamed_weeks, options), [unnamed_weeks])

    onsets = [column for column in searched if date_words.names_onset(table.names[column])]
    if options.linelist and onsets and holds_numbers(table, onsets[0]):
        return _from_named_column(table, onsets[0], options)

    time_columns = [column for column, name in enumerate(table.names) if vocabulary.names_time(name)]
    time_columns = [column for column in time_columns if column not in table.reserved]
    # Beside a column of months, day numbers start again each month.
    if time_columns and not date_parts.columns_of_part(table, "month"):
        return _from_day_numbers(table, time_columns[0], options)

    return _from_row_order(table, options)


def _timeline(table: Table, rows: DatedRows, columns: Sequence[int]) -> Timeline:
    """The table's other columns of weeks and years join `columns`, so that none is taken for regions or counts."""
    names = table.names
    others = [column for column in date_parts.searched_columns(table) if date_words.names_only_a_period(names[column])]
    table.findings += [finding for finding in rows.findings if finding.kind != "decision"]
    return Timeline(
        rows.days,
        dated=True,
        columns=tuple(dict.fromkeys([*columns, *others])),
        decisions=tuple(finding.message for finding in rows.findings if finding.kind == "decision"),
        shift=rows.shift,
        faults=rows.faults,
        settled={"date": names[columns[0]], **rows.settled},
    )


def _from_parts(table: Table, parts: dict[str, int], options: ReadOptions, others: Sequence[int] = ()) -> Timeline:
    timeline = _timeline(table, date_rows.read_parts(table, parts, options), [*parts.values(), *others])
    names = {part: table.names[column] for part, column in parts.items()}
    # A season is found from its week's column.
    return dataclasses.replace(
        timeline, settled={**timeline.settled, "date": names["week"] if "season" in names else names}
    )


def _from_named_column(table: Table, column: int, options: ReadOptions) -> Timeline:
    cells = table.sample(column)
    has_some_date = any(recognise(cell, numbers_too=True) for cell in cells)
    if has_some_date or are_numbered_periods(cells) or date_choice.holds_dates(table, column):
        return _timeline(table, date_rows.read_column(table, column, options), [column])

    if date_words.may_name_week(table.names[column]):
        system = date_words.system_named(table.names[column])
        parts = date_parts.columns_of_parts(table, system)
        if parts.get("week") == column:
            return _from_parts(table, parts, options)
    return _from_day_numbers(table, column, options)


def _from_best_date_column(table: Table, date_columns: list[int], options: ReadOptions) -> Timeline:
    """From the column with the best name. Columns with equally good names must agree."""
    candidates = _without_weeks_of_dates(table, date_columns, options)
    best_columns = date_choice.best_date_columns(table, candidates, options)
    rows, *rivals = [date_rows.read_column(table, column, options) for column in best_columns]
    if not all(np.array_equal(rows.days, rival.days, equal_nan=True) for rival in rivals):
        names = listing(table.names[column] for column in best_columns)
        raise Undecided(
            f"{table.origin} has several columns of dates: {names}. Choose one with date= (--date). "
            "If another says when each row was reported, name it with report_date= (--report-date).",
            date=table.names[best_columns[0]],
        )

    chosen = best_columns[0]
    passed_over = [column for column in date_columns if column != chosen]
    timeline = _timeline(table, rows, [chosen, *passed_over])
    if not passed_over:
        return timeline
    decision = f"Dates come from column {table.names[chosen]!r}; date= chooses another."
    return dataclasses.replace(timeline, decisions=(*timeline.decisions, decision))


def _without_weeks_of_dates(table: Table, date_columns: list[int], options: ReadOptions) -> list[int]:
    """A column that only numbers the weeks of another's dates says less than that one, and is no rival to it."""
    if len(date_columns) == 1:
        return date_columns
    week_columns = [column for column in date_columns if date_choice.holds_weeks(table, column)]
    day_columns = [column for column in date_columns if column not in week_columns]
    redundant = set()
    for week_column in week_columns:
        if any(date_rows.lie_in_weeks(table, column, week_column, options) for column in day_columns):
            redundant.add(week_column)
    return [column for column in date_columns if column not in redundant]


# No dates


def _from_day_numbers(table: Table, column: int, options: ReadOptions) -> Timeline:
    """From a column that numbers the days, or the weeks."""
    name = table.names[column]
    place = f"{table.origin}, column {name!r}"
    numbers = date_parts.whole_numbers(table, column)
    if np.isnan(numbers).all():
        example = next(map(text_of, table.sample(column)), "")
        raise DataError(f"{place}: {example!r} is not a date. Write dates like 2020-03-13.")

    timeline = Timeline(numbers, dated=False, columns=(column,), settled={"date": name})
    if date_words.may_name_week(name):
        _require_no_turn_of_year(numbers, place)
        decision = f"Column {name!r} numbers weeks; week 1 ends on day 7."
        return dataclasses.replace(timeline, days=WEEK * numbers, decisions=(decision,))
    if options.dated != "start":
        return timeline
    moved = periods.date_by_period_end(numbers, name, place, dated="start")
    table.findings += filter(None, [moved.finding])
    return dataclasses.replace(timeline, days=moved.days, shift=moved.shift)


def _require_no_turn_of_year(weeks: Floats, place: str) -> None:
    """A season's weeks 40 to 52 and 1 to 20 would be sorted with January first.

    Weeks 1 to 52 of one region and then of the next are in order already.
    """
    in_order_of_rows = pd.unique(weeks[~np.isnan(weeks)])
    from_last_to_first = (in_order_of_rows[:-1] >= LEAP_WEEK - 1) & (in_order_of_rows[1:] == 1)
    if in_order_of_rows.max() <= LEAP_WEEK and (from_last_to_first.any() or skips_summer(in_order_of_rows)):
        raise DataError(
            f"{place}: week 1 follows the year's last week, and no column gives the year. "
            "Add a column 'year', or write weeks like 2020-W11."
        )


def _from_row_order(table: Table, options: ReadOptions) -> Timeline:
    """A row for each day, which is safe to assume only if nothing in the table could be its dates."""
    names = [name for name in table.names if name]
    if len(names) > 1 and _has_unexplained_column(table, options):
        question = (
            f"{table.origin} has no column of dates that epiturn can read among {listing(names)}. "
            "Name the column of dates or day numbers with date= (--date); write dates like 2020-03-13."
        )
        parts = {part: table.names[column] for part, column in date_parts.parts_by_values(table).items()}
        raise Undecided(question, date=parts) if parts else DataError(question)
    if table.has_gapped_index:
        raise DataError(
            f"{table.origin} has no dates, and an index of numbers that skips some. If they are day numbers, "
            "name the index 'day'; if not, use reset_index(drop=True)."
        )
    decision = "There are no dates, so the rows are days 1, 2, 3 and so on."
    return Timeline(np.arange(1.0, table.rows + 1), dated=False, columns=(), decisions=(decision,))


def _has_unexplained_column(table: Table, options: ReadOptions) -> bool:
    """Whether a filled column is neither of regions nor of counts, and so may hold dates in an unknown form."""
    named_by_user = options.names_given()
    for column, name in enumerate(table.names):
        if name in named_by_user or vocabulary.names_region(name) or not table.sample(column):
            continue
        holds_counts = vocabulary.meaning(name) is not None and holds_numbers(table, column)
        if not holds_counts:
            return True
    return False
