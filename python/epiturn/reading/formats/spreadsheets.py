"""Workbooks (xlsx, xls and ods), and which of their sheets holds the table."""

from __future__ import annotations

import io
from collections.abc import Sequence

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading.advice import Undecided
from epiturn.reading.formats.frames import table_from_rows
from epiturn.reading.formats.sheet_extents import require_compact_sheets
from epiturn.reading.header import HEADER_SEARCH_ROWS, Row
from epiturn.reading.table import Table, is_number
from epiturn.series.findings import decided

# A sheet of notes may have a number or two, such as a year or a version.
_LEAST_ROWS_WITH_NUMBERS = 3
# Up to this many empty columns are kept, so that messages give the column numbers that the user sees.
_MOST_EMPTY_COLUMNS = 200


def read_spreadsheet(raw: bytes, origin: str, sheet: str | None) -> Table:
    """The sheet that the user named, or else the only one that holds a table."""
    sheets = _read_sheets(raw, origin, sheet)
    with_tables = [name for name, rows in sheets.items() if _holds_table(rows)]
    if len(with_tables) > 1:
        longest = max(with_tables, key=lambda name: len(sheets[name]))
        raise Undecided(f"{origin} has tables on several sheets: {listing(with_tables)}.", sheet=longest)

    name = with_tables[0] if with_tables else next(iter(sheets))
    table = table_from_rows(origin, _without_many_empty_columns(sheets[name]))
    if len(sheets) > 1:
        table.findings.append(decided(f"Sheet {name!r} was read, as the only one that holds a table."))
    return table


def _read_sheets(raw: bytes, origin: str, sheet: str | None) -> dict[str, Sequence[Row]]:
    """The rows of the named sheet, or of every sheet."""
    # Imported here, since most runs never need it.
    from python_calamine import CalamineError, CalamineWorkbook

    require_compact_sheets(raw, origin, sheet)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise DataError(f"{origin} has no sheet {sheet!r}. Its sheets are {listing(book.sheet_names)}.")
        names = [sheet] if sheet else book.sheet_names
        # The empty rows at the top are kept, so that messages give the row numbers that the user sees.
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise DataError(f"{origin} is not a readable spreadsheet ({error}). Save it again, or as CSV.") from None


def _without_many_empty_columns(rows: Sequence[Row]) -> Sequence[Row]:
    """A stray cell far to the right leaves thousands of them, and each takes time to examine."""
    if not rows or len(rows[0]) <= _MOST_EMPTY_COLUMNS:
        return rows
    filled = [column for column in zip(*rows, strict=True) if column.count("") < len(rows)]
    if len(rows[0]) - len(filled) <= _MOST_EMPTY_COLUMNS:
        return rows
    return list(zip(*filled, strict=True))


def _holds_table(rows: Sequence[Row]) -> bool:
    rows_with_numbers = sum(any(map(is_number, row)) for row in rows[:HEADER_SEARCH_ROWS])
    return rows_with_numbers >= _LEAST_ROWS_WITH_NUMBERS
