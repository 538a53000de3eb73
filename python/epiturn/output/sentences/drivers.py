"""What drove a forecast, in one sentence."""

from __future__ import annotations

import numpy as np

from epiturn.briefing.standing import Standing, median_of
from epiturn.series.period import Period
from epiturn.units import WEEK

# A percentage of a smaller weekly count misleads.
_LEAST_WEEK_FOR_PERCENTAGES = 10
# So does one of a value this far below the offset, which the forecaster hardly tells from zero.
_LEAST_VALUE_IN_OFFSETS = 0.5
# Percentages are given only if they come within this share of the change that the table of weeks shows.
_MOST_MISMATCH = 0.1
_NAMES = {
    "growth": "its own recent course",
    "cases": "recent cases",
    "season": "the season",
    "neighbours": "the other regions",
}


def driver_sentences(standing: Standing) -> list[str]:
    """None for a projection, nor where there are too few cases to tell a trend."""
    drivers = None if standing.prediction is None else standing.prediction.drivers
    if drivers is None or "growing" in standing.withheld:
        return []
    changes = drivers.changes
    # The last week's value, and then the median as each driver is added.
    values = np.expm1(np.cumsum([drivers.start, *changes.values()]))
    is_small = _is_small(standing) or values.min() < _LEAST_VALUE_IN_OFFSETS
    # Drivers are those of weeks, which monthly data cannot be checked against.
    if (
        is_small
        or standing.period is Period.MONTH
        or _differs_from_table(standing, drivers.weeks, values[-1] / values[0])
    ):
        strongest = max(changes, key=lambda name: abs(changes[name]))
        return [f"What drove the forecast most: {_NAMES[strongest]}."]
    factors = values[1:] / values[:-1]
    parts = [f"{_NAMES[name]} {_percent(factor)}" for name, factor in zip(changes, factors, strict=True)]
    total = _percent(values[-1] / values[0])
    when = "a week" if drivers.weeks == 1 else f"{drivers.weeks} weeks"
    median = f"whose median changes by {total} in {when}"
    if len(parts) == 1:
        return [f"Only {_NAMES['growth']} drove the forecast, {median}."]
    return [f"What drove the forecast, {median}: {', '.join(parts)}."]


def _differs_from_table(standing: Standing, weeks: int, factor: float) -> bool:
    """A wide nowcast gives each draw its own start, where the drivers have one for all."""
    medians = standing.medians_ahead(weeks)
    if not standing.is_nowcast or standing.latest is None or len(medians) < weeks:
        return False
    implied = factor * median_of(standing.latest.last)
    return bool(abs(medians[-1] - implied) > _MOST_MISMATCH * implied)


def _is_small(standing: Standing) -> bool:
    last_week = standing.series.counts(standing.measure).daily[-WEEK:].sum()
    return standing.series.scale == "count" and bool(last_week < _LEAST_WEEK_FOR_PERCENTAGES)


def _percent(factor: float) -> str:
    """Such changes multiply."""
    return f"{round(100 * (factor - 1)):+,}%"
