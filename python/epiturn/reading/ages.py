"""Bands of ages, as far as is needed to see whether they overlap."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from epiturn.names import fold
from epiturn.reading.vocabulary import REMAINDER, TOTAL_LABELS

# The patterns are for text in lower case. RKI writes A15-A34, and Eurostat Y15-34.
_UNIT = r"\s*(months?|mo|m|meses|monate|years?|yrs?|y)?"
_RANGE = re.compile(rf"(\d{{1,3}}){_UNIT}\s*(?:-|–|_|to|bis|a|à)\s*<?\s*[ay]?(\d{{1,3}}){_UNIT}")
_AND_OVER = re.compile(rf"(\d{{1,3}}){_UNIT}\s*(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)|y m[aá]s|e mais)")
_OVER = re.compile(rf"(?:>=?|≥|over)\s*(\d{{1,3}}){_UNIT}")
_UNDER = re.compile(rf"(?:<=?|≤|under)\s*(\d{{1,3}}){_UNIT}")
_ADULTS = re.compile(r"\badults?\b")
_CHILDREN = re.compile(r"\b(children|pa?ediatrics?)\b")
_AGE_OF_ADULTS = 18
_MOST_BANDS = 40
_MONTHS_IN_YEAR = 12


class Band(NamedTuple):
    """From one age to another, in years."""

    low: float
    high: float

    def overlaps(self, other: Band) -> bool:
        """Bands such as 0-5 and 5-10 only touch. The same band twice is that of two different things."""
        return self != other and self.low < other.high and other.low < self.high


ALL_AGES = Band(0, math.inf)


def band_of(label: str) -> Band | None:
    """None if the label gives no band."""
    text = label.lower()
    if match := _RANGE.search(text):
        low, low_unit, high, high_unit = match.groups()
        return Band(_in_years(low, low_unit or high_unit), _in_years(high, high_unit))
    if match := _AND_OVER.search(text) or _OVER.search(text):
        return Band(_in_years(*match.groups()), math.inf)
    if match := _UNDER.search(text):
        return Band(0, _in_years(*match.groups()))
    if _ADULTS.search(text):
        return Band(_AGE_OF_ADULTS, math.inf)
    return Band(0, _AGE_OF_ADULTS) if _CHILDREN.search(text) else None


def _in_years(number: str, unit: str | None) -> float:
    is_months = unit is not None and unit.startswith("m")
    return int(number) / _MONTHS_IN_YEAR if is_months else int(number)


def _bands(labels: Sequence[str]) -> dict[str, Band]:
    bands = {label: band_of(label) for label in labels}
    return {label: band for label, band in bands.items() if band is not None}


def are_bands(labels: Sequence[str]) -> bool:
    """Whether the labels are bands of ages from birth on, but for a total and the unknown."""
    labels = list(dict.fromkeys(labels))
    if len(labels) > _MOST_BANDS:
        return False
    bands = _bands(labels)
    others = [fold(label) for label in labels if label and label not in bands]
    if not all(label in TOTAL_LABELS or REMAINDER.search(label) for label in others):
        return False
    starts = [band.low for band in bands.values()]
    return len(bands) > 1 and min(starts) == 0 and all(band.low < band.high for band in bands.values())


def may_hold(label: str, others: Sequence[str]) -> bool:
    """False only if the label gives a band, and that of another lies outside it."""
    whole = band_of(label)
    if whole is None:
        return True
    return all(whole.low <= band.low < whole.high for band in _bands(others).values())


def overlapping_pair(labels: Sequence[str]) -> tuple[str, str] | None:
    """The first two labels whose bands overlap, if any do."""
    bands = _bands(labels)
    for first, second in itertools.combinations(bands, 2):
        if bands[first].overlaps(bands[second]):
            return first, second
    return None


def without_overlap(labels: Sequence[str]) -> list[str]:
    """Labels that can be added up. The widest bands are kept, since the narrow ones may not fill them."""
    bands = _bands(labels)
    kept: list[str] = []
    for label in sorted(bands, key=lambda label: (bands[label].low, -bands[label].high)):
        if not any(bands[label].overlaps(bands[other]) for other in kept):
            kept.append(label)
    return kept + [label for label in labels if label not in bands]
