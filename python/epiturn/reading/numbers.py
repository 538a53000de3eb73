"""Counts from cells, whatever their thousands and decimal marks.

A parsed cell is NaN if it is empty or marked as missing, and infinite if it is text that is no number. Such text
is harmless in a footnote, so it is a fault only of the series whose rows hold it: see `layouts.cells`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from epiturn.arrays import Flags, Floats
from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.advice import Undecided
from epiturn.reading.table import Table, is_number, text_of
from epiturn.series.findings import decided

# In lower case. Database dumps write \N.
_MISSING_SIGNS = {"", "-", "--", "–", "—", ".", "..", "...", ":", "?", "\\n"}
_MISSING_WORDS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "n/d", "s/d", "missing"}
_SPREADSHEET_ERRORS = {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_MISSING = frozenset(_MISSING_SIGNS | _MISSING_WORDS | _SPREADSHEET_ERRORS)

# Whichever of the two is the decimal mark, the other marks thousands.
_OTHER_MARK = {".": ",", ",": "."}
# A whole number with this mark between groups of three digits, or of two as in India's 12,34,567.
_GROUPED_BY = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:(?:\{mark}\d\d)*\{mark}\d{{3}})+") for mark in ".,"}
# Thousands marks that are never decimal marks, as in 1 200 and 1'200.
_UNMISTAKABLE_THOUSANDS_MARK = re.compile(r"(?<=\d)[ '’_](?=\d{3}(\D|$))")
_FOOTNOTE_SIGNS = ("*", "†", "‡")
_IN_BRACKETS = re.compile(r"\([\d.,]+\)")
_DIGITS_AND_MARKS = re.compile(r"[-+\d.,e]+")
_PLAIN_INTEGER = re.compile(r"[-+]?\d+")
# A count that is suppressed, such as "<5", says nothing against a column of numbers.
_BOUND = re.compile(r"[<≤]=? ?\d+")
_PLAIN_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")

# A column of numbers may hold some notes or mistakes, which are reported later by their place.
_LEAST_SHARE_OF_NUMBERS = 0.6
# Percentages of cases may stand beside counts of deaths, and some days of a wide table may be empty.
_LEAST_SHARE_OF_COLUMNS_WITH_PERCENTAGES = 1 / 3
# Enough of a column's different cells to see how large its unmarked numbers get.
_TYPED_CELLS_EXAMINED = 200
# A file that marks thousands leaves only smaller numbers unmarked.
_LEAST_NUMBER_WITH_THOUSANDS = 1000


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of the column's filled cells are numbers, stored as such or as text."""
    if table.is_stored_as_numbers(column):
        return bool(table.columns[column].notna().any())
    if table.is_stored_as_flags(column) or table.is_stored_as_dates(column):
        return False

    cells = [cell for cell in table.sample(column) if text_of(cell).lower() not in table.missing]
    texts = [text for text in map(_tidy, cells) if text not in _MISSING and not _BOUND.fullmatch(text)]
    numbers = [text for text in texts if is_number(text) or _PLAIN_FLOAT.fullmatch(text) or _is_percentage(text)]
    return bool(texts) and len(numbers) >= _LEAST_SHARE_OF_NUMBERS * len(texts)


def holds_nothing(table: Table, column: int) -> bool:
    """Whether every cell is empty or a mark for no data."""
    return all(_tidy(cell) in _MISSING or text_of(cell).lower() in table.missing for cell in table.sample(column))


def hold_percentages(table: Table, columns: Collection[int]) -> bool:
    """Whether the numbers of these columns are written like 2.5%. Among plain numbers, such a cell is a mistake."""
    percentages = sum(_has_only_percentages(table, column) for column in columns)
    return percentages > 0 and percentages >= _LEAST_SHARE_OF_COLUMNS_WITH_PERCENTAGES * len(columns)


def _has_only_percentages(table: Table, column: int) -> bool:
    """A zero may do without the sign."""
    if not table.is_stored_as_objects(column):
        return False
    cells = table.sample(column)
    has_sign = any(isinstance(cell, str) and _is_percentage(cell) for cell in cells)
    return has_sign and all(text_of(cell) == "0" for cell in cells if is_number(cell))


def _is_percentage(text: str) -> bool:
    return text.endswith("%") and is_number(text.removesuffix("%"))


def decimal_mark(table: Table, columns: Sequence[int]) -> str | None:
    """The one that the columns share; None if their text has no marks."""
    return _mark_among(_texts_of_numbers(table, columns).values(), table, columns)


def _mark_among(texts: Collection[str], table: Table, columns: Sequence[int]) -> str | None:
    if not any(mark in text for text in texts for mark in _OTHER_MARK):
        return None
    text_columns = [column for column in columns if not table.is_stored_as_numbers(column)]
    return _find_decimal_mark(table, {*texts, *_typed_whole_numbers(table, text_columns)})


def _texts_of_numbers(table: Table, columns: Sequence[int]) -> dict[str, str]:
    """For each different cell of text, what is to be parsed. That of a mark for no data is empty."""
    tidied = _tidy_texts(table, [column for column in columns if not table.is_stored_as_numbers(column)])
    if any(map(_is_percentage, tidied.values())) and hold_percentages(table, columns):
        tidied = {cell: text.rstrip("% ") for cell, text in tidied.items()}
    if table.missing:
        tidied.update({cell: "" for cell in tidied if text_of(cell).lower() in table.missing})
    return tidied


def parse_counts(table: Table, columns: Sequence[int], decimal: str | None) -> Floats:
    """Each column as a row of floats. The columns are parsed together because they share one decimal mark."""
    tidied = _texts_of_numbers(table, columns)
    _note_footnote_signs(table, tidied)
    decimal = decimal or _mark_among(tidied.values(), table, columns) or "."
    value_of_text = {cell: _to_float(text, decimal) for cell, text in tidied.items()}

    counts = np.empty((len(columns), table.rows))
    for position, column in enumerate(columns):
        if table.is_stored_as_numbers(column):
            counts[position] = _stored_numbers(table, column)
        else:
            counts[position] = _parsed_cells(table, column, value_of_text)

    marked_numbers = [float(mark) for mark in table.missing if _PLAIN_FLOAT.fullmatch(mark)]
    if marked_numbers:
        counts[np.isin(counts, marked_numbers)] = np.nan
    return counts


def _note_footnote_signs(table: Table, tidied: dict[str, str]) -> None:
    """Publishers often star the counts that are not yet complete."""
    starred = [cell for cell, text in tidied.items() if cell.endswith(_FOOTNOTE_SIGNS) and is_number(text)]
    if starred:
        message = (
            f"Counts with a footnote's sign, such as {starred[0]!r}, were read like any other. "
            "If it marks them as incomplete, cut them off with between or --until."
        )
        table.findings.append(decided(message))


def are_no_counts(values: Floats) -> Flags:
    """Which parsed cells hold text, or a number too large to be a count."""
    return np.asarray((values > limits.MAX_COUNT) | (values < -limits.MAX_COUNT))


def _stored_numbers(table: Table, column: int) -> ArrayLike:
    values = table.columns[column]
    # Only pandas' own types need `na_value`, which costs a search for missing cells.
    if isinstance(values.dtype, np.dtype):
        return values.to_numpy()
    return values.to_numpy(float, na_value=np.nan)


def _parsed_cells(table: Table, column: int, value_of_text: dict[str, float]) -> Floats:
    codes, cells = table.distinct(column)
    values = [value_of_text[cell] if isinstance(cell, str) else _to_float(text_of(cell), ".") for cell in cells]
    return np.array(values)[codes]


def _tidy_texts(table: Table, columns: Sequence[int]) -> dict[str, str]:
    """The tidy form of each different cell of text in the columns."""
    tidied = {}
    for column in columns:
        for cell in table.distinct(column).cells:
            if isinstance(cell, str) and cell not in tidied:
                # Most cells are plain digits, and skipping them saves most of the time.
                is_tidy = cell.isascii() and cell.isdigit()
                tidied[cell] = cell if is_tidy else _tidy(cell)
    return tidied


def _tidy(cell: object) -> str:
    """The cell without what surrounds a number: a spreadsheet's quoting, footnote signs, spaces between thousands."""
    text = unicodedata.normalize("NFKC", text_of(cell)).lower()
    text = text.replace("−", "-").strip("'\"=").rstrip("".join(_FOOTNOTE_SIGNS) + " ")
    text = _UNMISTAKABLE_THOUSANDS_MARK.sub("", text)
    # Accountants write -5 as (5).
    if _IN_BRACKETS.fullmatch(text):
        return f"-{text[1:-1]}"
    return text


def _typed_whole_numbers(table: Table, columns: Sequence[int]) -> set[str]:
    """A spreadsheet may keep small numbers as numbers and marked ones as text. Both bear on what the marks mean."""
    texts = set()
    for column in columns:
        for cell in table.distinct(column).cells[:_TYPED_CELLS_EXAMINED]:
            if isinstance(cell, float | int) and cell % 1 == 0:
                texts.add(text_of(cell))
    return texts


def _find_decimal_mark(table: Table, texts: set[str]) -> str:
    """Settled by any number that can be read in one way only; failing that, by the rest of the file."""
    marked = sorted(text for text in texts if ("." in text or "," in text) and _DIGITS_AND_MARKS.fullmatch(text))
    if not marked:
        return "."

    example_of_mark: dict[str, str] = {}
    for text in marked:
        mark = _decimal_mark_shown_by(text)
        if mark is not None:
            example_of_mark.setdefault(mark, text)
    if len(example_of_mark) > 1:
        raise DataError(
            f"{table.origin} writes numbers in two ways, such as {example_of_mark['.']!r} and "
            f"{example_of_mark[',']!r}. Use one way throughout."
        )
    if example_of_mark:
        return next(iter(example_of_mark))
    return _decimal_mark_by_context(table, marked[0], texts)


def _decimal_mark_shown_by(text: str) -> str | None:
    """None for a number like 1.200, whose mark could be of either kind."""
    last_mark = text[max(text.rfind("."), text.rfind(","))]
    # No number has two decimal marks.
    if text.count(last_mark) > 1:
        return _OTHER_MARK[last_mark]
    if _GROUPED_BY[last_mark].fullmatch(text):
        return None
    return last_mark


def _decimal_mark_by_context(table: Table, example: str, texts: set[str]) -> str:
    """For a file whose marked numbers are all like `example`, with three digits after the mark."""
    mark = "." if "." in example else ","
    unmarked = [abs(int(text)) for text in texts if _PLAIN_INTEGER.fullmatch(text)]
    only_small_ones_unmarked = 0 < max(unmarked, default=0) < _LEAST_NUMBER_WITH_THOUSANDS
    # Those who write decimal commas part their cells with semicolons.
    cannot_be_decimal = mark == "," and table.comma_separated
    if only_small_ones_unmarked or cannot_be_decimal:
        table.findings.append(decided(f"{mark!r} in numbers such as {example} was read as a thousands mark."))
        return _OTHER_MARK[mark]
    raise Undecided(
        f"{table.origin}: {example!r} could hold a thousands mark or a decimal mark. "
        f"Pass decimal={_OTHER_MARK[mark]!r} (--decimal) if it is a thousands mark, or decimal={mark!r} if not.",
        # Counts are whole numbers.
        decimal=_OTHER_MARK[mark],
    )


def _to_float(text: str, decimal: str) -> float:
    """NaN for a missing value, and infinity for text that is no number."""
    if text in _MISSING:
        return np.nan
    thousands = _OTHER_MARK[decimal]
    whole, mark, fraction = text.partition(decimal)
    if thousands in whole:
        if not _GROUPED_BY[thousands].fullmatch(whole):
            return np.inf
        whole = whole.replace(thousands, "")

    plain = f"{whole}.{fraction}" if mark else whole
    return float(plain) if _PLAIN_FLOAT.fullmatch(plain) else np.inf
