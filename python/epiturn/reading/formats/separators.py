"""Finding what parts the cells of delimited text, from a sample of its first lines."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from typing import BinaryIO

import numpy as np

from epiturn.reading.header import HEADER_SEARCH_ROWS

# The first wins a tie. Commas come last, because they also occur inside names and numbers.
_SEPARATORS = ("\t", ";", "|", ",")
# Excel's way to declare the separator, on a first line of its own.
_DECLARATION = re.compile(r'"?sep=(.)')
# A line without commas that ends in spaces and a count.
_SPACE_SEPARATED_LINE = re.compile(r"^[^,\n]*\S +\d+\s*$", re.MULTILINE)
# A separator must split one row in this many. The others may be titles and notes.
_ROWS_PER_SPLIT_ROW = 3
# Few enough at a time to stay in the processor's cache.
_SCANNED_BYTES = 96 * 1024


def split_rows(sample: str, separator: str) -> list[list[str]]:
    """The cells of the first rows."""
    lines = io.StringIO(sample, newline="")
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return list(itertools.islice(rows, HEADER_SEARCH_ROWS))


def may_have_leading_spaces(file: BinaryIO, separator: str) -> bool:
    """False only if no cell starts with a space."""
    if separator not in ("\t", ","):
        return True
    # A byte order mark may stand between the start of the text and a first space.
    if file.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
        file.seek(0)
    last_byte = b"\n"
    while chunk := file.read(_SCANNED_BYTES):
        text = np.frombuffer(last_byte + chunk, np.uint8)
        # Tabs and line ends come before the comma, and letters and digits after it.
        if ((text[1:] == ord(" ")) & (text[:-1] <= ord(","))).any():
            return True
        last_byte = chunk[-1:]
    return False


def find_separator(sample: str) -> str:
    declaration = _DECLARATION.match(sample)
    if declaration:
        return declaration[1]

    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    if scores[best] > 0:
        return best
    if _is_space_separated(sample):
        return " "
    # The table has a single column, which any separator would do for.
    return ","


def _score(sample: str, separator: str) -> int:
    """Higher the more rows the separator splits, and the more of them into the same number of cells."""
    if separator not in sample:
        return 0
    try:
        rows = [row for row in split_rows(sample, separator) if any(cell.strip() for cell in row)]
    except csv.Error:
        # The wrong separator leaves a very wide line as one cell, longer than the csv module allows.
        return 0
    rows_of_width = Counter(len(row) for row in rows if len(row) > 1)
    rows_split = rows_of_width.total()
    if rows_split == 0 or rows_split * _ROWS_PER_SPLIT_ROW < len(rows):
        return 0
    # Rows that omit their last empty cells still speak for their separator, so they count too.
    return max(rows_of_width.values()) + rows_split


def _is_space_separated(sample: str) -> bool:
    """Any prose has spaces, so most lines must also end in a count."""
    if _score(sample, " ") == 0:
        return False
    return len(_SPACE_SEPARATED_LINE.findall(sample)) > sample.count("\n") / 2
