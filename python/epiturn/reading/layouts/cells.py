"""Cells of counts that hold something else. Each is a fault of its own series, and of no other."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from epiturn.errors import DataError
from epiturn.reading.advice import Fault, Undecided
from epiturn.reading.table import QUOTED_CHARACTERS, Indices, Table

# More different marks than this are notes or mistakes, and no way of saying that data are missing.
_MOST_MARKS = 8


def faults_of_cells(table: Table, rows: Indices, columns: Indices, series: Indices) -> dict[int, Fault]:
    """A fault for each series that has any of these cells. The arrays have an item for each cell."""
    faults: dict[int, Fault] = {}
    for own_series, cells in group_by_series(series).items():
        faults[own_series] = partial(_not_a_count, table, rows[cells].tolist(), columns[cells].tolist())
    return faults


def group_by_series(series: Indices) -> dict[int, Indices]:
    """The positions, in order, at which each series occurs."""
    order = np.argsort(series, kind="stable")
    distinct, starts = np.unique(series[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))


def _not_a_count(table: Table, rows: Sequence[int], columns: Sequence[int]) -> DataError:
    marks = list(dict.fromkeys(table.text_at(row, column) for row, column in zip(rows, columns, strict=True)))
    others = f" (nor are {len(rows) - 1:,} more cells there)" if len(rows) > 1 else ""
    problem = f"{table.place(rows[0], columns[0])}: {marks[0][:QUOTED_CHARACTERS]!r} is not a finite count{others}."
    if len(marks) <= _MOST_MARKS and max(map(len, marks)) <= QUOTED_CHARACTERS:
        return Undecided(f"{problem} Correct it, or read it as no data.", missing=[*sorted(table.missing), *marks])
    return DataError(f"{problem} Correct it, or leave the cell empty if the count is unknown.")
