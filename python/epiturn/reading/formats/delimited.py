"""Delimited text in UTF-8, such as CSV. A sample shows how it is laid out, and pandas then parses the whole."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from epiturn.errors import DataError
from epiturn.names import fold
from epiturn.reading import vocabulary
from epiturn.reading.formats import blank_space
from epiturn.reading.formats.encodings import END_OF_FILE, NUL
from epiturn.reading.formats.frames import fit_header, numbered_header
from epiturn.reading.formats.separators import find_separator, may_have_leading_spaces, split_rows
from epiturn.reading.header import find_header, titles_above
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import QUOTED_CHARACTERS, Table

# Enough for the titles, the header and many rows of a long table.
_SAMPLE_BYTES = 128 * 1024
# One line of a wide table can fill the sample, so a few more are always taken.
_EXTRA_SAMPLE_LINES = 4
# The first byte of a header. JSON, markup, byte order marks and gzip start otherwise.
_START_OF_PLAIN_TEXT = re.compile(rb'[\w",;]')

# Labels come before the counts, so the thousands of dates in a wide header need not be looked at.
_COLUMNS_SEARCHED_FOR_LABELS = 40
# Enough rows counting 1, 2, 3 to rule out chance.
_ROW_NUMBERS_CHECKED = 20
# Room for a footnote that is full of commas.
_SPARE_COLUMNS = 20
# Given a path, pandas may use threads. That helps tables narrower than this, and slows wider ones.
_WIDE_TABLE = 100
# No such mark occurs, so "1.200" stays text until the whole file has settled its meaning.
_NO_DECIMAL_MARK = "\x01"


@dataclass(frozen=True)
class _Layout:
    """What the sample shows of the whole text."""

    separator: str
    header: list[str]
    # The index of the first row below the header, and the sample's rows from there on.
    first_row: int
    body: list[list[str]]
    # The most cells in any row of the sample.
    width: int
    titles: Sequence[str] = ()


def can_read_in_place(path: Path) -> bool:
    """Whether the file is plain UTF-8 that pandas can read as it lies, on several threads and without a copy."""
    with path.open("rb") as file:
        chunk = file.read(_SAMPLE_BYTES)
        if _has_odd_line_ends(chunk) or not _START_OF_PLAIN_TEXT.match(chunk):
            return False

        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                if NUL in chunk or END_OF_FILE in chunk:
                    return False
                ends_mid_character = bool(decoder.getstate()[0])
                if ends_mid_character or not chunk.isascii():
                    decoder.decode(chunk)
                chunk = file.read(_SAMPLE_BYTES)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def read_delimited(source: bytes | Path, origin: str, options: ReadOptions) -> Table:
    """From UTF-8 bytes, or from a file that passes `can_read_in_place`."""
    if isinstance(source, bytes) and _has_odd_line_ends(source[:_SAMPLE_BYTES]):
        source = source.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    source = _without_last_empty_rows(source)

    with _open(source) as file:
        blank_space.require_no_endless_line(file, origin)
        layout = _find_layout(_first_lines(source), origin)
        blank_space.require_mostly_content(file, layout.width, origin)
    _require_whole_last_row(_unfinished_last_line(source), layout, origin)
    try:
        columns = _read_columns(source, layout, options, origin)
    except pd.errors.EmptyDataError:
        columns = []
    except pd.errors.ParserError as error:
        cause = str(error).split("C error: ")[-1].strip()
        raise DataError(f"{origin} is not a regular table: {cause}. Check the separators and quotes there.") from None

    header = fit_header(layout.header, len(columns))
    return Table(
        origin,
        header,
        columns,
        first_line=layout.first_row + 1,
        titles=layout.titles,
        comma_separated=layout.separator == ",",
    )


def _has_odd_line_ends(start: bytes) -> bool:
    """Old Macs end a line with CR alone, and a file converted twice for Windows has CR CR LF."""
    return b"\n" not in start or b"\r\r" in start


def _open(source: bytes | Path) -> BinaryIO:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def _without_last_empty_rows(source: bytes | Path) -> bytes | Path:
    with _open(source) as file:
        if not blank_space.ends_in_empty_rows(file):
            return source
    text = source if isinstance(source, bytes) else source.read_bytes()
    return blank_space.without_last_empty_rows(text)


def _first_lines(source: bytes | Path) -> str:
    with _open(source) as file:
        lines = file.readlines(_SAMPLE_BYTES)
        lines += itertools.islice(file, _EXTRA_SAMPLE_LINES)
    return b"".join(lines).decode(errors="ignore")


def _unfinished_last_line(source: bytes | Path) -> str:
    """Whatever follows the last line end."""
    with _open(source) as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(max(size - _SAMPLE_BYTES, 0))
        _, _, last_line = file.read().rpartition(b"\n")
    return last_line.decode(errors="ignore")


def _find_layout(sample: str, origin: str) -> _Layout:
    try:
        separator = find_separator(sample)
        rows = split_rows(sample, separator)
    except csv.Error as error:
        raise DataError(f"{origin} is not a table ({error}). Check for an unclosed quotation mark.") from None

    width = max(map(len, rows), default=0)
    header_index = find_header(rows)
    if header_index is None:
        return _Layout(separator, numbered_header(width), first_row=0, body=rows, width=width)

    header = rows[header_index]
    first_row = header_index + 1
    body = rows[first_row:]
    if _has_unnamed_row_numbers(header, body):
        header = ["", *header]
    return _Layout(separator, header, first_row, body, width, titles_above(rows, header_index))


def _has_unnamed_row_numbers(header: list[str], body: list[list[str]]) -> bool:
    """R writes row numbers without a name above them, which leaves the header one cell short."""
    if len(body) <= 1:
        return False
    numbered_rows = enumerate(body[:_ROW_NUMBERS_CHECKED], start=1)
    return all(len(row) == len(header) + 1 and row[0] == str(number) for number, row in numbered_rows)


def _require_whole_last_row(last_line: str, layout: _Layout, origin: str) -> None:
    """A download that broke off leaves a row that ends in a number, with fewer cells than all the rest."""
    unfinished_rows = split_rows(last_line, layout.separator)
    # The sample's own last row may be the unfinished one.
    widths = {len(row) for row in layout.body[:-1] if row}
    if len(unfinished_rows) != 1 or len(widths) != 1:
        return
    (cells,) = unfinished_rows
    (usual_width,) = widths
    if 1 < len(cells) < usual_width and cells[-1].isdigit():
        raise DataError(
            f"{origin} ends in the middle of a row, {last_line[:QUOTED_CHARACTERS]!r}. "
            "Fetch it again, or remove that row."
        )


def _read_columns(source: bytes | Path, layout: _Layout, options: ReadOptions, origin: str) -> list[pd.Series]:
    """All the columns, with labels as text so that the code "06" does not become 6."""
    if not layout.body:
        return []
    first_names = layout.header[:_COLUMNS_SEARCHED_FOR_LABELS]
    labels = [column for column, name in enumerate(first_names) if _names_labels(name, options)]

    # Asking for text slows pandas, and so do spare columns. The first try asks only where the sample shows codes.
    codes = [column for column in labels if _has_digits_only_cell(layout.body, column)]
    try:
        columns = _parse(source, layout, layout.width, text_columns=codes)
        if all(pd.api.types.infer_dtype(columns[column]) == "string" for column in labels):
            return columns
        del columns
        width = layout.width
    except pd.errors.ParserError:
        width = layout.width + _SPARE_COLUMNS
        with _open(source) as file:
            blank_space.require_mostly_content(file, width, origin)
    return _parse(source, layout, width, text_columns=labels)


def _names_labels(name: str, options: ReadOptions) -> bool:
    named_by_user = {fold(str(option)) for option in (options.by, options.date) if option is not None}
    return fold(name) in named_by_user or vocabulary.names_region(name) or vocabulary.mentions(name, "stratum")


def _has_digits_only_cell(rows: list[list[str]], column: int) -> bool:
    return any(column < len(row) and row[column].isdigit() for row in rows)


def _parse(source: bytes | Path, layout: _Layout, width: int, text_columns: Sequence[int]) -> list[pd.Series]:
    # Skipping spaces slows pandas by half on a long table, which is more than it costs to look for them.
    with _open(source) as file:
        skips_spaces = width >= _WIDE_TABLE or may_have_leading_spaces(file, layout.separator)
    with warnings.catch_warnings(), _open(source) as file:
        # A column of mixed types is expected, and is interpreted later.
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            source if isinstance(source, Path) and width < _WIDE_TABLE else file,
            sep=layout.separator,
            header=None,
            names=range(width),
            skiprows=layout.first_row,
            dtype=dict.fromkeys(text_columns, str) or None,
            # Only an empty cell is missing here: "NA" may be Namibia.
            keep_default_na=False,
            na_values=[""],
            # Blank lines are kept, so that messages give true line numbers.
            skip_blank_lines=False,
            skipinitialspace=skips_spaces,
            compression=None,
            decimal=_NO_DECIMAL_MARK,
        )
    # pandas makes an index of any cells for which it has no names.
    if not isinstance(frame.index, pd.RangeIndex):
        raise pd.errors.ParserError(f"line {layout.first_row + 1} has more cells than the others")
    return [column for _, column in frame.items()]
