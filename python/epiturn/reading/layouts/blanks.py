"""Blank cells in a table with a row or a column for each series: zeros left out, and series with no values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epiturn.names import listing
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Table, is_number
from epiturn.series.findings import Finding, decided

# Counts that are this low as a rule are often zero, so a table in which they never are has left its zeros out.
_MOST_USUAL_COUNT = 3
_LEAST_BLANKS = 3


def fill_in_zeros(panel: SeriesTable, table: Table, columns: Sequence[int]) -> None:
    """A pivot, such as one from RKI's SurvStat, has no cell where there was no case. `columns` hold the counts."""
    if "" in table.missing or panel.revisions or not _omits_zeros(panel.first_matrix):
        return
    # A mark such as "-" or "*" says that a count is unknown.
    if not all(table.is_stored_as_numbers(column) or all(map(is_number, table.labels(column))) for column in columns):
        return
    for values in panel.values.values():
        # The periods after the last case anywhere may be yet to come.
        has_begun = np.arange(values.shape[1]) <= np.flatnonzero(~np.isnan(panel.first_matrix).all(axis=0))[-1]
        values[np.isnan(values) & has_begun] = 0
    message = "The table has small counts and no zeros, so its blank cells were read as zeros; missing='' changes that."
    panel.findings.append(decided(message))


def _omits_zeros(values: np.ndarray) -> bool:
    is_known = ~np.isnan(values)
    if is_known.all() or not is_known.any() or np.nanmin(values) != 1 or (values[is_known] % 1).any():
        return False
    # Only a day on which other series have counts shows anything.
    is_blank = ~is_known & is_known.any(axis=0) if len(values) > 1 else ~is_known
    has_started = np.logical_or.accumulate(is_known, axis=1)
    (gappy,) = np.nonzero((is_blank & has_started).sum(axis=1) >= _LEAST_BLANKS)
    return any(np.nanmedian(values[series]) <= _MOST_USUAL_COUNT for series in gappy)


def note_empty_series(table: Table, names: Sequence[str]) -> None:
    if names:
        table.findings.append(Finding("absent", f"There are no values for {listing(names)}, which were left out."))
