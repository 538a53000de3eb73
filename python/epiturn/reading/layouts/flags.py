"""Columns of yes and no in which a publisher says that a report was not made, or is not yet complete."""

from __future__ import annotations

import re

import numpy as np

from epiturn.arrays import Flags
from epiturn.names import fold
from epiturn.reading import vocabulary
from epiturn.reading.table import Table, text_of

_YES = frozenset({"true", "yes", "t", "y", "1", "ja", "si", "sim", "oui"})
_NO = frozenset({"false", "no", "f", "n", "0", "nein", "nao", "non"})

# A column of one of these names may say whether a report was made that day. With numbers, it counts something.
_REPORT_FLAG_NAMES = ("reporting", "reported")
_WORDS_FOR_REPORTED = frozenset({"true", "yes", ""})
_WORDS_FOR_UNREPORTED = frozenset({"false", "no"})

# These are for folded words, of a header or of a cell in a column of statuses.
_INCOMPLETE = re.compile(
    r"incomplete|provisional|provisoire|provisorio|provvisori|prelim|reporting (delay|lag)|partial|vorlaufig"
)
_COMPLETE = re.compile(r"(is |data )?(complete|final)")
_STATUS = re.compile(r"(data |report |reporting )?(status|flag|completeness|note|notes|comments?|remarks?)")
_FINAL = re.compile(r"final|complet[eo]|definiti\w+|endgultig|")
# Statistical offices flag provisional values with a letter.
_COLUMN_OF_LETTERS = re.compile(r"(obs )?flags?|obs status")
_LETTER_FOR_PROVISIONAL = "p"
# A table with a column for each region has thousands, and the flags are not far from the dates.
_COLUMNS_SEARCHED = 200


def rows_without_report(table: Table) -> Flags | None:
    """From a column that says whether a report was made; None if there is no such column."""
    for column, name in enumerate(table.names):
        if fold(name) not in _REPORT_FLAG_NAMES:
            continue
        codes, cells = table.distinct(column)
        answers = [text_of(cell).lower() for cell in cells]
        if set(answers) <= _WORDS_FOR_REPORTED | _WORDS_FOR_UNREPORTED:
            return np.array([answer in _WORDS_FOR_UNREPORTED for answer in answers])[codes]
    return None


def find_incomplete_rows(table: Table) -> tuple[int, Flags] | None:
    """The column that flags rows as incomplete, and the rows that it flags; None if there is no such column."""
    for column, name in enumerate(table.names[:_COLUMNS_SEARCHED]):
        words = vocabulary.spaced(name)
        is_status = _STATUS.fullmatch(words) or _COLUMN_OF_LETTERS.fullmatch(words) or holds_statuses(table, column)
        if not (is_status or _INCOMPLETE.search(words) or _COMPLETE.fullmatch(words)):
            continue
        codes, cells = table.distinct(column)
        answers = [fold(text_of(cell)) for cell in cells]
        flagged = _flagged_statuses(words, answers) if is_status else _flagged_answers(words, answers)
        if flagged is not None:
            return column, np.array(flagged)[codes]
    return None


def holds_statuses(table: Table, column: int) -> bool:
    """Whether the cells say "final" or "provisional" and nothing else, whatever the column is called."""
    if not table.is_stored_as_objects(column):
        return False
    cells = table.sample(column)
    answers = (fold(text_of(cell)) for cell in cells)
    return bool(cells) and all(_FINAL.fullmatch(answer) or _INCOMPLETE.match(answer) for answer in answers)


def _flagged_statuses(header: str, statuses: list[str]) -> list[bool] | None:
    """Whether each status means incomplete; None if none does."""
    letter = _LETTER_FOR_PROVISIONAL if _COLUMN_OF_LETTERS.fullmatch(header) else None
    flagged = [status == letter or _INCOMPLETE.search(status) is not None for status in statuses]
    return flagged if any(flagged) else None


def _flagged_answers(header: str, answers: list[str]) -> list[bool] | None:
    """Whether each answer means incomplete; None if they are no answers to that question."""
    if not set(answers) <= _YES | _NO | {""}:
        return None
    means_incomplete = _YES if _INCOMPLETE.search(header) else _NO
    return [answer in means_incomplete for answer in answers]
