"""Numbers, days and names as they stand in a sentence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from epiturn.arrays import Floats
from epiturn.estimate import is_missing, say, stated_quantiles
from epiturn.series.view import OutbreakView

# From here on a count's fraction tells a reader nothing.
_LEAST_WHOLE_COUNT = 10
# No forecast knows more figures than this.
_FIGURES = 3


def about(number: float) -> str:
    """A count to three figures, since no forecast knows more."""
    if number >= _LEAST_WHOLE_COUNT:
        rounded = float(f"{number:.{_FIGURES}g}")
        return f"{rounded:,.0f}"
    return f"{number:.2g}"


def about_total(number: float, so_far: float) -> str:
    """As `about`, but with as many more figures as keep a total from falling below the total `so_far`."""
    for figures in range(_FIGURES, len(f"{number:.0f}")):
        rounded = float(f"{number:.{figures}g}")
        if rounded >= so_far:
            return f"{rounded:,.0f}"
    return f"{number:,.0f}"


def two_decimals(number: float) -> str:
    return f"{number:.2f}"


def day(value: Any) -> str:
    """A date, or a day number where the data have no dates."""
    if isinstance(value, pd.Timestamp):
        return say(value)
    return f"day {value:.0f}"


def chance(probability: float) -> str:
    """A percentage that never claims certainty."""
    if probability < 0.01:
        return "under 1%"
    if probability > 0.99:
        return "over 99%"
    return f"{probability:.0%}"


def with_interval(value: Any, low: Any, high: Any, phrase: Callable[[Any], str], open_end: str | None = None) -> str:
    """A value and its 95% interval, each put in words by `phrase`. `open_end` stands for an end that is missing."""
    low_words = (open_end or "unknown") if is_missing(low) else phrase(low)
    high_words = open_end if is_missing(high) else phrase(high)
    if high_words is None:
        return f"{phrase(value)} (very likely at least {low_words})"
    if low_words == high_words and not is_missing(low):
        return phrase(value)
    return f"{phrase(value)} (95% interval {low_words} to {high_words})"


def of_row(row: Mapping[Any, Any], phrase: Callable[[Any], str], open_end: str | None = None) -> str:
    """`with_interval`, for a row of a forecast's milestones."""
    return with_interval(row["median"], row["low"], row["high"], phrase, open_end)


def of_draws(draws: Floats, phrase: Callable[[float], str]) -> str:
    """`with_interval`, for the median of some draws."""
    median, low, high = stated_quantiles(draws)
    return with_interval(median, low, high, phrase)


def with_full_name(region: str | None, series: OutbreakView) -> str | None:
    """Such as "Belgium (BE)", for a region that goes by its code."""
    return f"{series.full_name} ({region})" if series.full_name and region == series.region else region


def for_region(subject: str, series: OutbreakView) -> str:
    return f"{subject} for {with_full_name(series.region, series)}" if series.region else subject


def capital(words: str) -> str:
    """Unlike `str.capitalize`, this leaves "ILI" and "COVID-19" as they are."""
    return words[:1].upper() + words[1:]
