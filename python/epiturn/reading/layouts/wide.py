"""Tables with dates across the top, and a row for each series."""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np
import pandas as pd

from epiturn.arrays import Flags, Floats, Ints
from epiturn.errors import DataError
from epiturn.reading.accumulation import Matrix, sum_of_rows
from epiturn.reading.layouts.blanks import note_empty_series
from epiturn.reading.layouts.cells import faults_of_cells
from epiturn.reading.layouts.columns import measure_of_file
from epiturn.reading.layouts.grid import identify_series
from epiturn.reading.layouts.layout import Wide
from epiturn.reading.layouts.populations import add_populations
from epiturn.reading.layouts.repeats import WHAT_WAS_DONE
from epiturn.reading.layouts.row_checks import note_unnamed_rows
from epiturn.reading.layouts.stray_dates import require_plausible
from epiturn.reading.numbers import are_no_counts, hold_percentages, holds_numbers, parse_counts
from epiturn.reading.options import ReadOptions
from epiturn.reading.series_table import SeriesTable, require_size
from epiturn.reading.table import Indices, Table
from epiturn.reading.totals import is_total_of
from epiturn.series.findings import Finding

# The commas of a footnote spread it over a few columns. A row with text under more of the dates is a region's.
_MOST_CELLS_OF_A_NOTE = 0.9
# Of two equal rows, neither need be a total.
_LEAST_ROWS_WITH_A_TOTAL = 3


def read_wide(table: Table, shape: Wide, options: ReadOptions, by_all_labels: bool) -> SeriesTable:
    """`by_all_labels` keeps the other labels even if the plain ones tell the rows apart."""
    date_columns = shape.count_columns
    header_days = shape.header.days
    free = sorted(set(range(len(table.names))) - set(date_columns))
    _require_dates_above_counts(table, date_columns, header_days, free)
    _require_different_dates(table, date_columns, header_days)

    columns, days = _in_order_of_days(date_columns, header_days)
    require_plausible(days, dated=True, origin=table.origin)
    require_size(table.origin, table.rows, len(columns))
    counts, has_count = _parse_rows(table, columns, options)
    wrong_rows, wrong_positions = _take_out_text(counts)
    has_count |= np.bincount(wrong_rows, minlength=table.rows) > _MOST_CELLS_OF_A_NOTE * len(columns)

    rows = np.flatnonzero(has_count)
    series, levels = identify_series(table, shape.labels, rows)
    if by_all_labels or not shape.labels or series.max() + 1 < len(rows):
        series, levels = identify_series(table, [*shape.labels, *shape.other_labels], rows)
    note_unnamed_rows(table, levels, rows, series)
    measure = measure_of_file(table.origin)
    panel = SeriesTable(
        origin=table.origin,
        levels=levels,
        days=days,
        dated=True,
        values={measure: np.empty((series.max() + 1, len(days)))},
        sources={measure: table.origin},
        findings=table.findings,
        descriptions=["%"] if hold_percentages(table, date_columns) else [],
    )
    _merge_rows(panel, table, counts, rows, series, options.repeats)

    in_use = has_count[wrong_rows]
    wrong_series = series[np.searchsorted(rows, wrong_rows[in_use])]
    wrong_columns = np.array(columns)[wrong_positions[in_use]]
    panel.faults |= faults_of_cells(table, wrong_rows[in_use], wrong_columns, wrong_series)
    add_populations(panel, table, rows, series, options)
    note_empty_series(table, _marked_throughout(table, columns, free, np.flatnonzero(~has_count)))
    return panel


def as_long(table: Table, date_columns: list[int]) -> Table:
    """With a row for each filled cell under a date."""
    cells = np.column_stack([table.columns[column].to_numpy(object) for column in date_columns])
    rows, positions = np.nonzero(pd.notna(cells))
    free = [column for column in range(len(table.names)) if column not in date_columns]
    header = [table.header[column] for column in free]
    labels = dataclasses.replace(table, header=header, columns=[table.columns[column] for column in free]).take(rows)
    dates = np.array([table.header[column] for column in date_columns], dtype=object)
    columns = [*labels.columns, pd.Series(dates[positions]), pd.Series(cells[rows, positions])]
    return dataclasses.replace(labels, header=[*header, "date", "value"], columns=columns)


def _require_dates_above_counts(table: Table, date_columns: list[int], days: Floats, free: list[int]) -> None:
    """A mistyped date must not make a day's counts vanish. After the last date, a name such as "Total" may stand."""
    impossible_dates = [column for column, day in zip(date_columns, days, strict=True) if np.isnan(day)]
    other_headers = [column for column in free if column > date_columns[0]]
    for column in [*impossible_dates, *other_headers]:
        name = table.names[column]
        is_named_extra = column > date_columns[-1] and name != "" and not name[0].isdigit()
        if not is_named_extra and holds_numbers(table, column):
            raise DataError(f"{table.origin}: the header of column {column + 1}, {name!r}, is not a date. Correct it.")


def _require_different_dates(table: Table, date_columns: list[int], days: Floats) -> None:
    is_repeat = pd.Index(days).duplicated() & ~np.isnan(days)
    if is_repeat.any():
        name = table.names[date_columns[int(is_repeat.argmax())]]
        raise DataError(f"{table.origin}: the date {name!r} heads two columns. Remove or correct one.")


def _in_order_of_days(date_columns: list[int], days: Floats) -> tuple[list[int], Ints]:
    """The columns that have a day, and those days, from first to last."""
    order = [position for position in np.argsort(days).tolist() if not np.isnan(days[position])]
    return [date_columns[position] for position in order], days[order].astype(np.int64)


def _parse_rows(table: Table, columns: list[int], options: ReadOptions) -> tuple[Matrix, Flags]:
    """The counts by row of the table, and which rows have any. The others are blank, or are footnotes."""
    counts = parse_counts(table, columns, options.decimal).T
    has_count = np.asarray(np.isfinite(counts).any(axis=1))
    if not has_count.any():
        raise DataError(f"{table.origin} has dates across the top but no counts under them.")
    return counts, has_count


def _marked_throughout(table: Table, columns: list[int], free: list[int], empty_rows: Indices) -> list[str]:
    """The names of the rows with a mark such as "*" in place of their first and last count. Notes have no marks."""
    marked = [row for row in empty_rows.tolist() if table.text_at(row, columns[0]) and table.text_at(row, columns[-1])]
    return [" ".join(filter(None, (table.text_at(row, column) for column in free))) for row in marked]


def _take_out_text(counts: Matrix) -> tuple[Indices, Indices]:
    """Puts NaN for what is no count, and gives the rows and columns of those cells."""
    # There are thousands of columns, so their extremes first pick out the few that need a closer look.
    suspects = np.flatnonzero(are_no_counts(np.fmax.reduce(counts)) | are_no_counts(np.fmin.reduce(counts)))
    rows, positions = np.nonzero(are_no_counts(counts[:, suspects]))
    counts[rows, suspects[positions]] = np.nan
    return rows, suspects[positions]


def _merge_rows(
    panel: SeriesTable, table: Table, counts: Matrix, rows: Indices, series: Indices, repeats: str | None
) -> None:
    """Fills in the panel's series. One with several rows gets a remark, or a fault if no safe rule says what to do."""
    values = panel.first_matrix
    # Of several rows, this keeps the last.
    values[series] = counts if len(rows) == len(counts) else counts[rows]

    for repeated in np.flatnonzero(np.bincount(series) > 1).tolist():
        own_rows = rows[series == repeated]
        own_counts = counts[own_rows]
        if repeats == "sum":
            values[repeated] = sum_of_rows(own_counts)
        elif repeats == "first":
            values[repeated] = own_counts[0]

        message = f"{len(own_rows):,} rows of the same region {WHAT_WAS_DONE[repeats]}."
        panel.remarks[repeated] = [Finding("repeated_dates", message)]
        has_total = _has_total(own_counts)
        if (repeats == "sum" and has_total) or (repeats is None and not _are_copies(own_counts)):
            panel.faults[repeated] = partial(_repeated_region, table.place(int(own_rows[1])), has_total)


def _has_total(rows: Matrix) -> bool:
    counts = np.nan_to_num(rows)
    largest = counts[counts.sum(axis=1).argmax()]
    return len(rows) >= _LEAST_ROWS_WITH_A_TOTAL and is_total_of(largest, counts.sum(axis=0) - largest)


def _repeated_region(place: str, has_total: bool) -> DataError:
    adding = "Only if the rows count different people, pass repeats='sum'."
    if has_total:
        adding = "They cannot be added up, because one is the total of the others."
    return DataError(
        f"{place} repeats an earlier row's region with other counts. Choose among the rows with where= (--where), "
        f"or keep one with repeats='last' or 'first' (--repeats). {adding}"
    )


def _are_copies(rows: Matrix) -> bool:
    return all(np.array_equal(row, rows[0], equal_nan=True) for row in rows)
