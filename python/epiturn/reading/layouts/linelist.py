"""Line lists, in which each row is one case."""

from __future__ import annotations

import warnings

import numpy as np

from epiturn.arrays import Flags
from epiturn.errors import EpiturnWarning
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Indices, Table, text_of
from epiturn.series.findings import Finding

# A footnote fills one cell, and a person at least this many.
_LEAST_CELLS_OF_A_PERSON = 2


def count_rows(grid: Grid, undated: Indices, is_case: Flags) -> SeriesTable:
    """The cases of each series on each day that has a row. `undated` are the rows whose date cannot be read."""
    table = grid.table
    counts = grid.by_slot(is_case.astype(float), "sum")
    _warn_of_undated_people(table, undated)
    return SeriesTable(
        origin=table.origin,
        levels=grid.levels,
        days=grid.days,
        dated=grid.dated,
        values={"cases": grid.to_matrix(counts)},
        sources={"cases": "rows"},
        findings=table.findings,
        linelist=True,
        revisions={} if grid.releases is None else {"cases": grid.to_revisions(counts)},
    )


def _warn_of_undated_people(table: Table, undated: Indices) -> None:
    named_columns = sum(1 for name in table.names if name)
    people = _filled_among(table, undated, min(_LEAST_CELLS_OF_A_PERSON, named_columns))
    lone_cells = np.setdiff1d(_filled_among(table, undated, 1), people)
    note_rows(table, lone_cells, "decision", "have one cell and no date, and were taken for notes")
    if len(people) == 0:
        return
    first_place = table.place(int(people[0]))
    message = f"{len(people):,} rows have no readable date and are not counted; the first is at {first_place}."
    table.findings.append(Finding("undated_rows", message, "cases"))
    warnings.warn(message, EpiturnWarning, stacklevel=2)


def _filled_among(table: Table, rows: Indices, least_cells: int) -> Indices:
    """Those of the rows that have this many cells filled."""
    if len(rows) == 0:
        return rows
    filled_cells = np.zeros(len(rows), dtype=int)
    for column in table.columns:
        filled_cells += column.iloc[rows].map(text_of).to_numpy() != ""
    return rows[filled_cells >= least_cells]
