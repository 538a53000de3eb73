"""Whether a table has a row for each person, and which of those people are no cases."""

from __future__ import annotations

import re

import numpy as np

from epiturn.arrays import Flags
from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words, non_counts
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# A line list's own columns come first, and a table with a column for each region has thousands.
_COLUMNS_SEARCHED = 200
# The patterns are for folded text.
_PERSON = re.compile(r"case|caso|patient|paciente|person|subject")
_CLASSIFICATION = re.compile(r"class|clasif|status|definition|diagnos|categor")
_NO_CASE = re.compile(r"discard|descartad|\b(not a|no|non) ?(case|cas|caso)\b|excluded|ruled out|rejected|kein fall")


def has_a_row_a_person(table: Table, options: ReadOptions) -> bool:
    """Unless the user's options say what to count."""
    signs = [] if options.named_columns() or options.repeats else _signs_of_people(table)
    if signs:
        message = f"Each row was counted as one case, because of {listing(signs)}; cases= names a column of counts."
        table.findings.append(decided(message))
    return bool(signs)


def _signs_of_people(table: Table) -> list[str]:
    """The names of the columns that show it; none unless they leave no doubt."""
    names = dict(enumerate(table.names[:_COLUMNS_SEARCHED]))
    traits = [column for column, name in names.items() if _describes_a_person(table, column, name)]
    if not traits:
        return []
    identifiers = [column for column in names if _identifies_rows(table, column)]
    numbers = [names[column] for column in names if _may_count(table, column)]
    if any(vocabulary.mentions(name, "cases", "positive", "amount", "event", "total") for name in numbers):
        return []

    # A table by age and sex has traits too, but also a column of counts, whatever that is called.
    has_persons_id = any(_PERSON.search(fold(names[column])) for column in identifiers)
    is_plain = has_persons_id or (not numbers and len(identifiers) + len(traits) > 1)
    return [names[column] for column in (*identifiers[:1], *traits)] if is_plain else []


def _describes_a_person(table: Table, column: int, name: str) -> bool:
    if date_words.names_onset(name):
        return holds_dates(table, column)
    return (vocabulary.mentions(name, "stratum") and vocabulary.meaning(name) is None) or fold(name) == "outcome"


def _identifies_rows(table: Table, column: int) -> bool:
    is_named_so = non_counts.names_identifier(table.names[column])
    return (is_named_so and table.columns[column].replace("", None).dropna().is_unique) or non_counts.numbers_people(
        table, column
    )


def _may_count(table: Table, column: int) -> bool:
    name = table.names[column]
    if not name or vocabulary.names_a_label(name) or non_counts.names_other_numbers(name):
        return False
    return (
        holds_numbers(table, column) and not holds_dates(table, column) and not non_counts.is_no_measure(table, column)
    )


def are_cases(table: Table, options: ReadOptions) -> Flags:
    """By row: whether no column classifies it as no case. A column in the user's own `where` is left to them."""
    chosen = {fold(str(name)) for name in options.where or {}}
    is_case = np.ones(table.rows, dtype=bool)
    for column, name in enumerate(table.names[:_COLUMNS_SEARCHED]):
        if fold(name) in chosen or not _CLASSIFICATION.search(fold(name)) or not table.is_stored_as_objects(column):
            continue
        discarded = [label for label in table.labels(column) if _NO_CASE.search(fold(label))]
        if discarded:
            codes, cells = table.distinct(column)
            is_discarded = np.array([text_of(cell) in discarded for cell in cells])[codes]
            is_case &= ~is_discarded
            rows = f"{is_discarded.sum():,} rows with {listing(discarded)} in {name!r}"
            table.findings.append(decided(f"{rows} were not counted as cases; where= chooses the rows to count."))
    return is_case
