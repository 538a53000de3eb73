"""Refusing or noting rows that would otherwise be lost or misread in silence."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags
from epiturn.errors import DataError
from epiturn.reading.layouts.grid import Grid, Rows
from epiturn.reading.layouts.stacked_measures import lists_measures
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.series_table import Level, labels_by_series
from epiturn.reading.table import Indices, Table, text_of

# A nation's own rows may name no region, but they are at most half of the rows.
_MOST_SHARE_OF_UNNAMED_ROWS = 0.6


def require_no_extra_cells(table: Table, used: Flags) -> None:
    """An unquoted 1,200 is two cells, and pushes the rest of its row past the header's last name."""
    # The rows of a frame cannot be split wrongly.
    if table.first_line is None:
        return
    last_named = max((column for column, name in enumerate(table.names) if name), default=0)
    for column in range(last_named + 1, len(table.names)):
        if not holds_numbers(table, column):
            continue
        codes, cells = table.distinct(column)
        is_filled = np.array([text_of(cell) != "" for cell in cells])[codes]
        long_rows = np.flatnonzero(is_filled & used)
        if len(long_rows) > 0:
            raise DataError(
                f"{table.place(int(long_rows[0]))} has more cells than the header has names. "
                "Put quotes around numbers and names that contain the separator, or name the column."
            )


def require_named_regions(grid: Grid) -> None:
    """Merged cells give a region's name on its first row only."""
    series_is_unnamed = np.array([not any(labels) for labels in labels_by_series(grid.levels)])
    if not series_is_unnamed.any():
        return
    row_is_unnamed = series_is_unnamed[grid.series]
    if row_is_unnamed.mean() > _MOST_SHARE_OF_UNNAMED_ROWS:
        raise DataError(
            f"{grid.table.origin}: {row_is_unnamed.sum():,} of {len(row_is_unnamed):,} rows have nothing in "
            f"column {grid.levels[0].name!r}, as merged cells leave them. Fill the name in on every row."
        )


def note_unnamed_rows(table: Table, levels: list[Level], rows: Rows, series: Indices) -> None:
    """`series` is that of each of the rows, and `levels` label the series."""
    places = [level for level in levels if not level.stratum and not lists_measures(level.labels)]
    is_unnamed = np.array([not any(labels) for labels in labels_by_series(places)], dtype=bool)
    if is_unnamed.any():
        predicate = "name no region, and belong to none unless their names are filled in"
        note_rows(table, np.arange(table.rows)[rows][is_unnamed[series]], "unnamed_rows", predicate)
