"""From bytes to a table, whatever their format. It is told by the content, since names and endings mislead."""

from __future__ import annotations

from epiturn.errors import DataError
from epiturn.reading.formats import unpacking
from epiturn.reading.formats.delimited import read_delimited
from epiturn.reading.formats.encodings import to_utf8
from epiturn.reading.formats.json_tables import read_json
from epiturn.reading.formats.parquet import read_parquet
from epiturn.reading.formats.spreadsheets import read_spreadsheet
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table
from epiturn.series.findings import decided

# The bytes with which each format starts.
_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_MARKUP = (b"<!doctype", b"<html", b"<?xml")
# Enough to get past any blank lines at the start of a text.
_BYTES_EXAMINED = 1000


def table_from_bytes(raw: bytes, origin: str, options: ReadOptions, charset: str | None = None) -> Table:
    """`charset` is the encoding that a web server declared.

    An archive inside a zip file is not opened, so the limit on expansion cannot be multiplied without end.
    """
    with unpacking.reporting_damage(origin):
        raw = unpacking.decompressed(raw, origin)
        if raw.startswith(_ZIP):
            member = unpacking.unzip(raw, origin)
            if member is None:
                return read_spreadsheet(raw, origin, options.sheet)
            name, content = member
            table = _from_unpacked(content, origin, options, charset)
            table.findings.append(decided(f"The table is {name!r} in the archive."))
            return table
    return _from_unpacked(raw, origin, options, charset)


def _from_unpacked(raw: bytes, origin: str, options: ReadOptions, charset: str | None) -> Table:
    if raw.startswith(_XLS):
        with unpacking.reporting_damage(origin):
            return read_spreadsheet(raw, origin, options.sheet)
    if raw.startswith(_PARQUET):
        return read_parquet(raw, origin)

    text, findings = to_utf8(raw, origin, options.encoding, charset)
    start = text[:_BYTES_EXAMINED].lstrip().lower()
    if start.startswith(_MARKUP):
        raise DataError(f"{origin} is a web page or XML, not a table. Use the link to the raw CSV file.")
    table = read_json(text, origin) if _starts_like_json(start) else read_delimited(text, origin, options)
    table.findings += findings
    return table


def _starts_like_json(start: bytes) -> bool:
    if start.startswith(b"["):
        # A title in brackets is no JSON. A list of rows, records or numbers is.
        start_of_first_item = start[1:].lstrip()[:1]
        return start_of_first_item in b"[{]0123456789"
    return start.startswith(b"{")
