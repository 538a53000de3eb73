"""The regions' rows of JSON values as one table, with dates as dates and numbers as numbers."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from epiturn.batch.cells import Row
from epiturn.tracking import estimates

_TEXT_COLUMNS = ("status", "message", "method", "knots")


def table_of(rows: Sequence[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows).set_index("region")
    # Rows differ in their cells, so the version is last in the table only if it is put there.
    versions = table.pop("version")
    # Rows without a result have no notes, and those of earlier releases no codes.
    note_codes = [row.get("note_codes", "") for row in rows]
    table = table.drop(columns="note_codes", errors="ignore")
    for name in table.columns:
        if _holds_dates(name, table[name]):
            table[name] = pd.to_datetime(table[name], format="ISO8601")
        elif name not in _TEXT_COLUMNS:
            table[name] = table[name].astype(float)
    # The copy joins the columns that were replaced one by one, of which pandas would otherwise warn.
    return table.copy().assign(note_codes=note_codes, version=versions)


def _holds_dates(name: str, column: pd.Series) -> bool:
    answer = name.removesuffix("_low").removesuffix("_high")
    is_a_day = answer.endswith("_date") or answer in estimates.DATES or answer == "last_day"
    # Where the data have no dates, days are numbers.
    return is_a_day and any(isinstance(cell, str) for cell in column)
