"""Whether a table has a row for each person, and which of those people are no cases."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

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
_NO_CASE = re.compile(
    r"discard|descartad|scartat|ecarte|ausgeschlossen|verworfen|\b(not a|no|non) ?(case|cas|caso)\b|kein fall"
    r"|ruled out|\b(excluded|exclu|rejected)\b(?! from)"
)
# A negative result for anything else, such as HIV, leaves a case a case.
_TEST_RESULT = re.compile(r"(test |lab |pcr )?(result|resultado|resultat|ergebnis)")
_NEGATIVE = re.compile(r"^(negati(ve?|vo|f)|not detected|discarded|descartad[oa])$")
# Of all the combinations of date, age and sex, a table of counts has most, and a list of people few or some twice.
_LEAST_SHARE_OF_COMBINATIONS = 0.9
_LEAST_COLUMNS_COMBINED = 2


def has_a_row_a_person(table: Table, options: ReadOptions) -> bool:
    """Never if the user's options say what to count. If so, a finding gives the signs."""
    signs = [] if options.named_columns() or options.repeats else _signs_of_people(table)
    if signs:
        message = f"Each row was counted as one case, because of {listing(signs)}; cases= names a column of counts."
        table.findings.append(decided(message))
    return bool(signs)


def _signs_of_people(table: Table) -> list[str]:
    """The names of the columns that show it; none unless they leave no doubt."""
    names = table.names[:_COLUMNS_SEARCHED]
    traits = _traits(table)
    if not traits or _is_table_of_counts(table, traits):
        return []
    identifiers = _identifiers(table)
    numbers = [name for column, name in enumerate(names) if column not in identifiers and _may_count(table, column)]
    if any(vocabulary.mentions(name, "cases", "positive", "amount", "event", "total") for name in numbers):
        return []

    # A table by age and sex has traits too, but also a column of counts, whatever that is called.
    is_plain = _has_persons_id(table, identifiers) or (not numbers and len(identifiers) + len(traits) > 1)
    return [names[column] for column in (*identifiers[:1], *traits)] if is_plain else []


def may_list_people(table: Table) -> bool:
    """Whether its rows are numbered as people are, whatever numbers stand beside them. This serves for advice."""
    traits = _traits(table)
    if _is_table_of_counts(table, traits):
        return False
    identifiers = _identifiers(table)
    return _has_persons_id(table, identifiers) or (bool(identifiers) and len(traits) > 1)


def _has_persons_id(table: Table, identifiers: list[int]) -> bool:
    return any(_PERSON.search(fold(table.names[column])) for column in identifiers)


def _identifiers(table: Table) -> list[int]:
    """The columns that number the rows."""
    return [column for column in _searched(table) if _identifies_rows(table, column)]


def _searched(table: Table) -> range:
    return range(min(len(table.names), _COLUMNS_SEARCHED))


def _traits(table: Table) -> list[int]:
    """The columns that describe a person."""
    return [column for column in _searched(table) if _describes_a_person(table, column, table.names[column])]


def _is_table_of_counts(table: Table, traits: list[int]) -> bool:
    """Whether it has each combination of its dates and traits once."""
    columns = {*traits, *(column for column in _searched(table) if holds_dates(table, column))}
    sizes = [len(table.labels(column)) for column in columns]
    combinations = math.prod(sizes)
    if sum(size > 1 for size in sizes) < _LEAST_COLUMNS_COMBINED:
        return False
    if not _LEAST_SHARE_OF_COMBINATIONS * combinations <= table.rows <= combinations:
        return False
    return not pd.DataFrame({column: table.distinct(column).codes for column in columns}).duplicated().any()


def _describes_a_person(table: Table, column: int, name: str) -> bool:
    if date_words.names_onset(name):
        return holds_dates(table, column)
    return (vocabulary.mentions(name, "stratum") and vocabulary.meaning(name) is None) or fold(name) == "outcome"


def _identifies_rows(table: Table, column: int) -> bool:
    is_named_so = non_counts.names_identifier(table.names[column])
    return (is_named_so and table.columns[column].replace("", None).dropna().is_unique) or bool(
        non_counts.step_of_case_numbers(table, column)
    )


def _may_count(table: Table, column: int) -> bool:
    name = table.names[column]
    if not name or vocabulary.names_a_label(name) or non_counts.names_other_numbers(name):
        return False
    return (
        holds_numbers(table, column) and not holds_dates(table, column) and not non_counts.is_no_measure(table, column)
    )


def _columns_that_classify(table: Table) -> dict[int, re.Pattern[str]]:
    """Each with the labels that rule a case out. A test decides only where nobody has classified the cases."""
    names = {
        column: fold(name)
        for column, name in enumerate(table.names[:_COLUMNS_SEARCHED])
        if table.is_stored_as_objects(column)
    }
    classifications = {column: _NO_CASE for column, name in names.items() if _CLASSIFICATION.search(name)}
    return classifications or {column: _NEGATIVE for column, name in names.items() if _TEST_RESULT.fullmatch(name)}


def are_cases(table: Table, options: ReadOptions) -> Flags:
    """By row, with a finding for those that a column rules out. One in the user's own `where` is left to them."""
    chosen = {fold(str(name)) for name in options.where or {}}
    is_case = np.ones(table.rows, dtype=bool)
    for column, rules_out in _columns_that_classify(table).items():
        name = table.names[column]
        if fold(name) in chosen:
            continue
        discarded = [label for label in table.labels(column) if rules_out.search(fold(label))]
        if discarded:
            codes, cells = table.distinct(column)
            is_discarded = np.array([text_of(cell) in discarded for cell in cells])[codes]
            is_case &= ~is_discarded
            rows = f"{is_discarded.sum():,} rows with {listing(discarded)} in {name!r}"
            table.findings.append(decided(f"{rows} were not counted as cases; where= chooses the rows to count."))
    return is_case
