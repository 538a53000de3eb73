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
_NUMBERS_PEOPLE = re.compile(
    r"(case|caso|cas|fall|patient|person|record|subject|row|serial) ?(n|no|nr|num|number|numero)?"
)
_EARLIER_YEARS = re.compile(r"\b(earlier|previous|prior|last|past) (\d+ )?(years?|seasons?|52 weeks?)\b|vorjahr")
_DENOMINATOR = re.compile(r"\b(denom|denominator|denominador|nenner)\b")
_CIRCUMSTANCE = re.compile(
    r"(age|edad|idade|alter|eta)( (in )?(years?|yrs?))?|lat|latitude|lon|long|lng|longitude"
    r"|.*\b(rain|rainfall|precip\w*|temp|temperature|humidity|altitude|elevation)\b.*"
)
# Fewer rows could be alike, or rise one by one, by chance.
_LEAST_TELLING_ROWS = 8
# A year comes back on every month or week. Counts of that size hardly ever repeat.
_LEAST_ROWS_A_YEAR = 4


def names_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.search(_words(name)))


def names_circumstance(name: str) -> bool:
    """Such as an age, a coordinate or the weather, which is neither a count nor a place."""
    return bool(_CIRCUMSTANCE.fullmatch(_words(name)))


def names_other_numbers(name: str) -> bool:
    """Whether the name alone shows that the numbers are not of this period's cases, here or in any region."""
    words = _words(name)
    is_other = _EARLIER_YEARS.search(words) or _DENOMINATOR.search(words)
    return bool(is_other) or (names_circumstance(name) and vocabulary.meaning(name) is None)


def is_no_measure(table: Table, column: int) -> bool:
    """Whether it holds identifiers, years or one number all the way down. A plain name such as "cases" is believed."""
    name = table.names[column]
    if names_identifier(name) or numbers_people(table, column):
        return True
    if vocabulary.meaning(name) is not None or table.rows < _LEAST_TELLING_ROWS:
        return False
    sample = set(map(text_of, table.sample(column)))
    if len(sample) == 1:
        return sample != {"0"} and len(table.labels(column)) == 1 and not vocabulary.names_what_is_counted(name)
    are_years = all(text.isdecimal() and int(text) in YEARS for text in sample)
    return are_years and _LEAST_ROWS_A_YEAR * len(table.labels(column)) <= table.rows


def numbers_people(table: Table, column: int) -> bool:
    """Whether it is called like "case" or "patient no", and goes 1, 2, 3."""
    if not _NUMBERS_PEOPLE.fullmatch(_words(table.names[column])) or table.rows < _LEAST_TELLING_ROWS:
        return False
    numbers = whole_numbers(table, column)
    return bool((np.diff(np.sort(numbers[~np.isnan(numbers)])) == 1).all()) and not np.isnan(numbers).all()


def _words(name: str) -> str:
    return " ".join(vocabulary.words_of(name))
