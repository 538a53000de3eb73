"""A source as named columns of raw cells, before anything is known about their meaning."""

from __future__ import annotations

import dataclasses
import numbers
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiturn.errors import DataError
from epiturn.names import fold, listing, suggestions
from epiturn.reading.repetition import LONG_COLUMN, Blocks, factorize, find_blocks
from epiturn.series.findings import Finding

Indices: TypeAlias = NDArray[np.intp]

# Digits with any marks between them, and perhaps a sign or an accountant's brackets.
_LOOKS_LIKE_NUMBER = re.compile(r"[-+−(]?\d[\d\s.,'’]*\)?")
_ZERO_WIDTH_SPACE = "\u200b"
_BYTE_ORDER_MARK = "\ufeff"

# Enough cells to tell what kind of thing a column holds.
_SAMPLE_SIZE = 60
# Enough names to show all of most headers, and still be read.
_NAMES_LISTED = 25
# As much of a cell or a line as a message quotes.
QUOTED_CHARACTERS = 60


def text_of(cell: object) -> str:
    """A cell as a label: 6.0 from a spreadsheet is '6', and a missing cell is empty."""
    if isinstance(cell, str):
        # Most cells are plain digits or words, which need none of the slower steps.
        if cell.isascii():
            return str(cell) if cell.isalnum() else " ".join(cell.split())
        visible = cell.replace(_ZERO_WIDTH_SPACE, "").replace(_BYTE_ORDER_MARK, "")
        return unicodedata.normalize("NFC", " ".join(visible.split()))
    # Only NaN and NaT differ from themselves.
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def label_key(label: str) -> str:
    """What labels share if they differ only in case or in Unicode form."""
    return unicodedata.normalize("NFKC", label).casefold()


def is_number(cell: object) -> bool:
    """Whether the cell looks like a number, whatever its thousands and decimal marks may mean."""
    if isinstance(cell, str):
        return _LOOKS_LIKE_NUMBER.fullmatch(cell.strip()) is not None
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and cell == cell


class Distinct(NamedTuple):
    """A column as its different cells, and each row's index into them.

    A long file has millions of rows but few different cells, so text is interpreted once for each of `cells`
    and spread to the rows by `codes`. The last cell is None, which is where an empty row's code of -1 points.
    """

    codes: Indices
    cells: list[Any]


class NextPage(NamedTuple):
    """How a service gives the rest: at a link, or for a parameter that skips the rows so far, or in neither way."""

    link: str | None = None
    offset_parameter: str | None = None


@dataclass
class Table:
    """One file's cells.

    Attributes
    ----------
    origin
        The file's name, for messages.
    header
        The cell above each column, as it came: the header of a wide spreadsheet holds real dates.
    names
        The header as text.
    columns
        The cells below the header. A column is known by its position here.
    rows
        The length of each column.
    first_line
        The line of the first row in a file; None for a frame, whose rows count from 0.
    titles
        The text of the cells above the header.
    findings
        What has been noticed and decided so far. Each step of reading adds to it.
    comma_separated
        Whether commas part the cells, in which case they are no decimal marks.
    has_gapped_index
        Whether a frame's index skips numbers. They could be day numbers, or row numbers left by a filter.
    reserved
        The columns of versions or of report dates. They hold dates, but not those of the series.
    parts
        Columns whose labels are parts of a region, though their names do not say so.
    source_rows
        If only some rows of the source are here, which of them each is.
    missing
        The user's marks for no data, in lower case.
    next_page, rows_in_all
        If the source says that these rows are only a part: how to get more, and how many there are.
    """

    origin: str
    header: list[object]
    columns: list[pd.Series]
    first_line: int | None = None
    titles: Sequence[str] = ()
    findings: list[Finding] = field(default_factory=list)
    comma_separated: bool = False
    has_gapped_index: bool = False
    reserved: set[int] = field(default_factory=set)
    parts: set[int] = field(default_factory=set)
    source_rows: Indices | None = None
    missing: frozenset[str] = frozenset()
    next_page: NextPage | None = None
    rows_in_all: int = 0

    def __post_init__(self) -> None:
        self.names = [text_of(cell) for cell in self.header]
        self.rows = len(self.columns[0]) if self.columns else 0
        self._distinct: dict[int, Distinct] = {}
        self._blocks: dict[int, Blocks | None] = {}
        self._samples: dict[int, list[Any]] = {}

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, in the words of a message."""
        if self.source_rows is not None:
            row = int(self.source_rows[row])
        row_name = f"row {row}" if self.first_line is None else f"line {row + self.first_line}"
        if column is None:
            return f"{self.origin}, {row_name}"
        return f"{self.origin}, {row_name}, column {self.names[column]!r}"

    def take(self, rows: Indices) -> Table:
        """A table of these rows, which keep their places in messages."""
        return dataclasses.replace(
            self,
            columns=[column.iloc[rows].reset_index(drop=True) for column in self.columns],
            source_rows=rows if self.source_rows is None else self.source_rows[rows],
        )

    def labels(self, column: int) -> list[str]:
        """The different cells that the column's rows have, as text, in order of first use and without blanks."""
        codes, cells = self.distinct(column)
        texts = (text_of(cells[code]) for code in pd.unique(codes).tolist())
        return list(dict.fromkeys(text for text in texts if text))

    def text_at(self, row: int, column: int) -> str:
        return text_of(self.columns[column].iloc[row])

    def listing_of_names(self) -> str:
        """The names of the columns that have one, for a message."""
        return listing(filter(None, self.names), _NAMES_LISTED)

    def find(self, name: str, option: str) -> int:
        """The column that the user named with the keyword `option`. The exact spelling wins over a loose one."""
        name = str(name)
        found = [column for column, own_name in enumerate(self.names) if own_name == name.strip()]
        if not found:
            found = [column for column, own_name in enumerate(self.names) if fold(own_name) == fold(name)]
        if len(found) > 1:
            raise DataError(f"{self.origin} has {len(found)} columns called {name!r}. Rename all but one.")
        if not found:
            raise DataError(
                f"{self.origin} has no column {name!r} (given as {option}=).{suggestions(name, self.names)} "
                f"Its columns are {listing(self.names, _NAMES_LISTED)}."
            )
        return found[0]

    def is_stored_as_numbers(self, column: int) -> bool:
        """Whether the column has a type of integers or floats. One that has not may still hold numbers as text."""
        return self.columns[column].dtype.kind in "iuf"

    def is_stored_as_flags(self, column: int) -> bool:
        return self.columns[column].dtype.kind == "b"

    def is_stored_as_dates(self, column: int) -> bool:
        return self.columns[column].dtype.kind == "M"

    def is_stored_as_objects(self, column: int) -> bool:
        """Whether the column has a type of text, of categories or of mixed cells."""
        return self.columns[column].dtype.kind == "O"

    def distinct(self, column: int) -> Distinct:
        """The column's different cells, which are found only once."""
        if column not in self._distinct:
            blocks = self.blocks(column)
            if blocks is None:
                codes, cells = factorize(self.columns[column])
            else:
                codes, cells = blocks.codes_of_rows(), blocks.cells
            self._distinct[column] = Distinct(codes, [*cells, None])
        return self._distinct[column]

    def blocks(self, column: int) -> Blocks | None:
        """The runs of equal cells in a long column of text, if it has long ones. They are found only once."""
        if column not in self._blocks:
            self._blocks[column] = find_blocks(self.columns[column])
        return self._blocks[column]

    def sample(self, column: int) -> list[Any]:
        """Some of the column's filled cells, from all along it. They are drawn only once."""
        if column not in self._samples:
            self._samples[column] = self._draw_sample(column)
        return self._samples[column]

    def _draw_sample(self, column: int) -> list[Any]:
        values = self.columns[column]
        stride = max(1, len(values) // _SAMPLE_SIZE)
        if len(values) > LONG_COLUMN:
            # Slicing a long column of Arrow text with a stride costs more than fetching a few cells singly.
            cells = [values.iat[row] for row in range(0, len(values), stride)]
        else:
            cells = values.iloc[::stride].tolist()

        filled = [cell for cell in cells if text_of(cell)]
        if filled:
            return filled
        # The strides may have missed every cell of a sparse column.
        return values.dropna().iloc[:_SAMPLE_SIZE].tolist()
