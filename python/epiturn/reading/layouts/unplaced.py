"""Rows whose date is missing, unreadable or mistyped. Each is a fault of its own series, or is counted in a finding."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.dates import parse_one_date
from epiturn.errors import DataError, EpiturnWarning
from epiturn.names import fold
from epiturn.reading import vocabulary
from epiturn.reading.advice import Fault, Undecided
from epiturn.reading.layouts.cells import group_by_series
from epiturn.reading.layouts.grid import ALL_ROWS, Grid, identify_series
from epiturn.reading.layouts.stray_dates import Stray, all_strays, in_wrong_year, show_day
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.table import QUOTED_CHARACTERS, Indices, Table, text_of
from epiturn.series.findings import Finding

# A closing row says "Total" in one of its first cells.
_CELLS_SEARCHED_FOR_TOTAL = 20
# More stray dates than this are a period of their own, and no typing errors.
_MOST_DATES_TO_LEAVE_OUT = 12
_NO_SERIES = -1


def note_rows(table: Table, rows: Indices, kind: str, predicate: str) -> str | None:
    """Counts the rows in a finding, if there are any, and returns its message."""
    if len(rows) == 0:
        return None
    message = f"{len(rows):,} rows {predicate}; the first is at {table.place(int(rows[0]))}."
    table.findings.append(Finding(kind, message))
    return message


def without_marked_dates(table: Table, timeline: Timeline) -> tuple[Timeline, Indices]:
    """Without the days that the user marked as missing; and the rows that have no day for any other reason."""
    if not table.missing or not timeline.columns:
        return timeline, timeline.undated_rows
    codes, cells = table.distinct(timeline.columns[0])
    # A mark such as 9 is meant for the counts, and not for week 9.
    is_marked = np.array([text_of(cell).lower() in table.missing for cell in cells])[codes] & ~timeline.has_day
    for mark in table.missing:
        day = _day_marked_by(mark, timeline.dated)
        if day is not None:
            is_marked |= timeline.days == day

    note_rows(table, np.flatnonzero(is_marked), "undated_rows", "have a date marked as missing and are not counted")
    unexplained = np.flatnonzero(~timeline.has_day & ~is_marked)
    return dataclasses.replace(timeline, days=np.where(is_marked, np.nan, timeline.days)), unexplained


def _day_marked_by(mark: str, dated: bool) -> int | None:
    if dated:
        return parse_one_date(mark)
    word, _, number = mark.partition(" ")
    return int(number) if word == "day" and number.isdecimal() else None


# Rows without a date


def faults_of_undated_rows(
    grid: Grid, timeline: Timeline, undated: Indices, counts: Sequence[Floats]
) -> dict[int, Fault]:
    """Footnotes, blank rows and a closing total may lack a date. A row of counts may not."""
    table = grid.table
    has_count = np.any([np.isfinite(column[undated]) for column in counts], axis=0)
    rows = undated[has_count]
    is_total = np.array([_is_closing_total(table, timeline, row) for row in rows.tolist()], dtype=bool)
    note_rows(table, rows[is_total], "decision", "are totals without a date, and were left out")

    faults: dict[int, Fault] = {}
    for series, own_rows in _by_series(grid, rows[~is_total]).items():
        faults[series] = partial(_not_a_date, table, timeline, own_rows)
    return faults


def _is_closing_total(table: Table, timeline: Timeline, row: int) -> bool:
    """A row of the region "National" in a week that does not exist is none."""
    if any(character.isdigit() for character in table.text_at(row, timeline.columns[0])):
        return False
    columns = range(min(len(table.columns), _CELLS_SEARCHED_FOR_TOTAL))
    return any(fold(table.text_at(row, column)) in vocabulary.TOTAL_LABELS for column in columns)


def _not_a_date(table: Table, timeline: Timeline, rows: Indices) -> DataError:
    row = int(rows[0])
    reason = timeline.why_undated(row)
    if reason is not None:
        return DataError(f"{table.place(row)}: {reason}")
    column = timeline.columns[0]
    cells = list(dict.fromkeys(table.text_at(own_row, column) for own_row in rows.tolist()))
    problem = f"{table.place(row, column)}: {cells[0][:QUOTED_CHARACTERS]!r} is not a date, but the row has counts."
    if len(cells) <= _MOST_DATES_TO_LEAVE_OUT and not any(cell.isdigit() for cell in cells):
        question = f"{problem} Correct it (like 2020-03-13), or go on without it."
        return Undecided(question, missing=[*sorted(table.missing), *cells])
    return DataError(f"{problem} Correct it (like 2020-03-13), or remove the row.")


def _by_series(grid: Grid, rows: Indices) -> dict[int, Indices]:
    """Rows that are not in the grid, by the series whose labels they have. The others are counted in a finding."""
    if len(rows) == 0:
        return {}
    labelling, _ = identify_series(grid.table, grid.label_columns, ALL_ROWS)
    series_of_labelling = np.full(labelling.max() + 1, _NO_SERIES)
    series_of_labelling[labelling[grid.rows]] = grid.series
    series = series_of_labelling[labelling[rows]]

    strangers = rows[series == _NO_SERIES]
    note_rows(grid.table, strangers, "undated_rows", "are of regions without any usable date, and are not counted")
    return {own: rows[positions] for own, positions in group_by_series(series).items() if own != _NO_SERIES}


# Rows with a stray date


def faults_of_stray_dates(grid: Grid, timeline: Timeline) -> dict[int, Fault]:
    """For series that span only their own days. One that lies apart from the others as a whole has no fault."""
    faults: dict[int, Fault] = {}
    suspects = _lie_on(timeline, all_strays(grid.days, wrong_years_too=True))
    if not suspects.any():
        return faults
    positions_of = group_by_series(grid.series)
    for series in np.unique(grid.series[suspects[grid.rows]]).tolist():
        rows = grid.table_rows[positions_of[series]]
        strays = all_strays(_distinct_days(timeline.days[rows]), wrong_years_too=True)
        if strays:
            faults[series] = partial(_stray_date, grid.table, timeline, rows, strays)
    return faults


def without_stray_dates(table: Table, timeline: Timeline) -> tuple[Timeline, list[Stray]]:
    """For series that share all the file's days, which one mistyped year would stretch for all of them."""
    days = _distinct_days(timeline.days[timeline.has_day])
    strays = all_strays(days, wrong_years_too=False)
    kept = dataclasses.replace(timeline, days=np.where(_lie_on(timeline, strays), np.nan, timeline.days))

    # An outbreak's first or last case may truly lie a year from the rest, so this one is kept.
    doubtful = in_wrong_year(_distinct_days(kept.days[kept.has_day]))
    if doubtful is not None:
        message = str(_stray_date(table, timeline, np.arange(table.rows), [doubtful]))
        table.findings.append(Finding("stray_date", message))
        warnings.warn(message, EpiturnWarning, stacklevel=2)
    return kept, strays


def faults_of_removed_dates(grid: Grid, timeline: Timeline, strays: list[Stray]) -> dict[int, Fault]:
    """For the rows that `without_stray_dates` took out of this timeline."""
    rows_by_series = _by_series(grid, np.flatnonzero(_lie_on(timeline, strays)))
    return {series: partial(_stray_date, grid.table, timeline, rows, strays) for series, rows in rows_by_series.items()}


def _distinct_days(days: Floats) -> Ints:
    return np.unique(days).astype(np.int64)


def _lie_on(timeline: Timeline, strays: list[Stray]) -> Flags:
    if not strays:
        return np.zeros(len(timeline.days), dtype=bool)
    return np.isin(timeline.days, np.concatenate([stray.days for stray in strays]))


def _stray_date(table: Table, timeline: Timeline, rows: Indices, strays: list[Stray]) -> DataError:
    """The error for the first of the rows that has a stray date."""
    row = int(rows[_lie_on(timeline, strays)[rows]][0])
    day = int(timeline.days[row])
    stray = next(stray for stray in strays if day in stray.days)._replace(day=day)

    dates = [show_day(int(own_day), timeline.dated) for each in strays for own_day in each.days]
    problem = f"{table.place(row)}: {stray.sentence(timeline.dated)} Correct it if it is mistyped"
    if len(dates) <= _MOST_DATES_TO_LEAVE_OUT:
        return Undecided(f"{problem}, or go on without it.", missing=[*sorted(table.missing), *dates])
    return DataError(f"{problem}, or read the two periods separately.")
