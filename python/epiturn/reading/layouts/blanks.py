"""Blank cells in a table with a row or a column for each series: zeros left out, and series with no values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading.accumulation import looks_cumulative
from epiturn.reading.layouts.layout import Layout
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Table, is_number
from epiturn.series.findings import Finding, decided

# Counts that are this low as a rule are often zero, so a table in which they never are has left its zeros out.
_MOST_USUAL_COUNT = 3
_LEAST_BLANKS = 3


def settle_blanks(panel: SeriesTable, layout: Layout) -> dict[str, object]:
    """Fills in zeros where a pivot, such as one from RKI's SurvStat, left them out. Returns the keyword for that."""
    table, blanks = layout.table, layout.options.blanks
    if blanks == "missing" or not (blanks or layout.is_pivot) or not np.isnan(panel.first_matrix).any():
        return {}
    # A mark such as "*" says that a count is unknown, and cannot be told from a blank once it is read.
    columns = layout.shape.count_columns
    are_plain = all(table.is_stored_as_numbers(own) or all(map(is_number, table.labels(own))) for own in columns)
    are_totals = layout.options.cumulative or (
        layout.options.cumulative is None and looks_cumulative(panel.first_matrix)
    )
    can_fill = are_plain and not (panel.revisions or table.missing or are_totals)
    if blanks and not can_fill:
        raise DataError(
            f"{table.origin} has running totals, versions or marks for no data. Leave out blanks= (--blanks)."
        )
    if not blanks and not (can_fill and _omits_zeros(panel.first_matrix)):
        return {"blanks": "missing"}

    # The periods after the last case anywhere may be yet to come.
    last_reported = np.flatnonzero(~np.isnan(panel.first_matrix).all(axis=0)).max(initial=-1)
    is_past = np.arange(len(panel.days)) <= last_reported
    for measure, values in panel.values.items():
        panel.values[measure] = np.where(np.isnan(values) & is_past, 0, values)
    if not blanks:
        message = "The table has small counts and no zeros, so blank cells were read as zeros; blanks= changes that."
        panel.findings.append(decided(message))
    return {"blanks": "zero"}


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
