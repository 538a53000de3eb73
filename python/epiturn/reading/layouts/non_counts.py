"""Columns of numbers that count nothing, judged by their names and their values."""

from __future__ import annotations

import re

import numpy as np

from epiturn.reading import vocabulary
from epiturn.reading.layouts.date_parts import YEARS, whole_numbers
from epiturn.reading.table import Table, text_of

# The patterns are for a name's folded words.
_IDENTIFIER = re.compile(
    r"\b(id|uid|uuid|identifier|code|codigo|cod|fips|key|index)$|^(id|cod|codigo|code)\b|^(case|patient|person|record|object|row|period)id$"
)
# "ID cases" are those of infectious diseases or of Idaho, and a pivot's "Count of case_id" counts identifiers.
_SEVERAL = re.compile(r"\b(cases|casos|deaths)$|^(count|number) of\b")
_NUMBERS_PEOPLE = re.compile(
    r"(case|caso|cas|fall|patient|person|record|subject|row|serial) ?(n|no|nr|num|number|numero)?"
)
_EARLIER_YEARS = re.compile(r"\b(earlier|previous|prior|last|past) (\d+ )?(years?|seasons?|52 weeks?)\b|vorjahr")
_COMPARISON = re.compile(r"\b(expected|threshold|baseline)\b")
_DENOMINATOR = re.compile(r"\b(denom|denominator|denominador|nenner)\b")
_CIRCUMSTANCE = re.compile(
    r"(age|edad|idade|alter|eta)( (in )?(years?|yrs?))?|lat|latitude|lon|long|lng|longitude"
    r"|.*\b(rain|rainfall|precip\w*|temp|temperature|humidity|altitude|elevation)\b.*"
)
# Fewer rows could be alike, or rise one by one, by chance.
_LEAST_TELLING_ROWS = 8
_LEAST_SHARE_OF_EVEN_STEPS = 0.8
# A year comes back on every month or week. Counts of that size hardly ever repeat.
_LEAST_ROWS_A_YEAR = 4


def names_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.search(vocabulary.spaced(name))) and not _SEVERAL.search(vocabulary.spaced(name))


def names_circumstance(name: str) -> bool:
    """Such as an age, a coordinate or the weather, which counts nothing."""
    return bool(_CIRCUMSTANCE.fullmatch(vocabulary.spaced(name)))


def names_other_numbers(name: str) -> bool:
    """Whether the name alone shows that the numbers are not of this period's cases, here or in any region."""
    words = vocabulary.spaced(name)
    is_other = _EARLIER_YEARS.search(words) or _DENOMINATOR.search(words)
    return bool(is_other) or (names_circumstance(name) and vocabulary.meaning(name) is None)


def names_comparison(name: str) -> bool:
    """Such as a threshold, which stands beside what was observed."""
    return bool(_COMPARISON.search(vocabulary.spaced(name))) and vocabulary.meaning(name) is None


def is_no_measure(table: Table, column: int) -> bool:
    """Whether it holds identifiers, years or one number all the way down. A plain name such as "cases" is believed."""
    name = table.names[column]
    if names_identifier(name) or step_of_case_numbers(table, column) == 1:
        return True
    if vocabulary.meaning(name) is not None or table.rows < _LEAST_TELLING_ROWS:
        return False
    sample = set(map(text_of, table.sample(column)))
    if len(sample) == 1:
        return sample != {"0"} and len(table.labels(column)) == 1 and not vocabulary.names_what_is_counted(name)
    are_years = all(text.isdecimal() and int(text) in YEARS for text in sample)
    return are_years and _LEAST_ROWS_A_YEAR * len(table.labels(column)) <= table.rows


def step_of_case_numbers(table: Table, column: int) -> float | None:
    """If it is called like "case" or "patient no", and numbers the rows evenly but for a few gaps."""
    if not _NUMBERS_PEOPLE.fullmatch(vocabulary.spaced(table.names[column])):
        return None
    numbers = whole_numbers(table, column)
    steps = np.diff(np.sort(numbers[~np.isnan(numbers)]))
    if len(steps) < _LEAST_TELLING_ROWS or steps.min() == 0:
        return None
    return float(steps.min()) if (steps == steps.min()).mean() >= _LEAST_SHARE_OF_EVEN_STEPS else None
