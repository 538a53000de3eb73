"""What the columns of a source hold, for a user who must choose among its series."""

from __future__ import annotations

from typing import Any

import pandas as pd

from epiturn.names import listing
from epiturn.reading.formats import sources
from epiturn.reading.header import dates_across
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions
from epiturn.reading.scales import scale_in_name
from epiturn.reading.table import Table

# All the age groups or indicators of most files.
_LABELS_LISTED = 12
# Of numbers and dates, the first few show how they are written.
_EXAMPLES_LISTED = 3


def contents_of(source: Any, options: ReadOptions) -> dict[str, pd.DataFrame]:
    """For each file, a row for each column: what kind of thing it holds, and some of its values."""
    return {table.origin: _columns_of(table) for table in sources.tables_of(source, options)}


def _columns_of(table: Table) -> pd.DataFrame:
    dates = dates_across(table.header)
    rows = []
    for column, name in enumerate(table.names):
        if name and column not in dates:
            kind = _kind_of(table, column)
            values = listing(table.labels(column), _LABELS_LISTED if kind == "labels" else _EXAMPLES_LISTED)
            rows.append((name, kind, values))
    if dates:
        rows.append((f"{len(dates):,} dates", "numbers", ""))
    return pd.DataFrame(rows, columns=["column", "holds", "values"]).set_index("column")


def _kind_of(table: Table, column: int) -> str:
    if not table.sample(column):
        return "nothing"
    if holds_dates(table, column):
        return "dates"
    if not holds_numbers(table, column):
        return "labels"
    scale = scale_in_name(table.names[column])
    return "numbers" if scale is None else f"{scale}s"
