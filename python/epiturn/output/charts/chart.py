"""What a chart shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from epiturn.arrays import Floats
from epiturn.output.charts import pens
from epiturn.output.charts.pens import Pen
from epiturn.series.calendar import Calendar

# A fan has a row for each of these levels.
FAN_LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
LOW, LOWER_QUARTILE, MEDIAN, UPPER_QUARTILE, HIGH = range(len(FAN_LEVELS))
# The share of its period that a bar fills.
BAR_WIDTH = 0.72
# For an axis that is not of time.
PLAIN_NUMBERS = Calendar(0, dated=False)

Phrase = Callable[[float], str]


@dataclass(frozen=True, eq=False)
class Mark:
    """Only bands and whiskers have a `low`. A mark without a label is left out of the legend."""

    shape: Literal["line", "dots", "bars", "band", "whiskers"]
    pen: Pen
    label: str
    days: Floats
    high: Floats
    low: Floats | None = None


@dataclass(eq=False)
class Chart:
    """Marks are drawn in the order in which they are added. Days are positions on `calendar`, about `step` apart.

    Attributes
    ----------
    unit, across
        What the values are, and what the days are if they have no dates.
    values
        "counts" are whole amounts, amounts are never negative, and "days" are positions too.
    top
        Where a plot is cut off, if its highest values would flatten the rest.
    today
        A dotted line marks it.
    rules
        Levels across the whole chart, such as a threshold, with their labels.
    tips
        By day, the names and values that a hover or a tap shows in a report.
    """

    title: str
    unit: str
    calendar: Calendar
    step: float = 1
    across: str = "Day"
    values: Literal["counts", "amounts", "numbers", "days"] = "amounts"
    top: float | None = None
    today: int | None = None
    remark: str = ""
    marks: list[Mark] = field(default_factory=list)
    rules: list[tuple[float, str]] = field(default_factory=list)
    tips: dict[int, list[tuple[str, str]]] = field(default_factory=dict)

    def line(self, pen: Pen, label: str, days: ArrayLike, values: ArrayLike) -> None:
        """It breaks where a value is NaN."""
        self.marks.append(Mark("line", pen, label, floats(days), floats(values)))

    def dots(self, pen: Pen, label: str, days: ArrayLike, values: ArrayLike) -> None:
        self.marks.append(Mark("dots", pen, label, floats(days), floats(values)))

    def bars(self, pen: Pen, label: str, days: ArrayLike, values: ArrayLike) -> None:
        self.marks.append(Mark("bars", pen, label, floats(days), floats(values)))

    def band(self, pen: Pen, label: str, days: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self.marks.append(Mark("band", pen, label, floats(days), floats(high), floats(low)))

    def whiskers(self, pen: Pen, label: str, days: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self.marks.append(Mark("whiskers", pen, label, floats(days), floats(high), floats(low)))

    def fan(self, label: str, days: ArrayLike, quantiles: Floats) -> None:
        self.band(pens.band_of(pens.FORECAST), "95% interval", days, quantiles[LOW], quantiles[HIGH])
        self.band(pens.INNER_BAND, "50% interval", days, quantiles[LOWER_QUARTILE], quantiles[UPPER_QUARTILE])
        self.line(pens.FORECAST, label, days, quantiles[MEDIAN])

    def add_tips(self, name: str, days: ArrayLike, values: ArrayLike, phrase: Phrase) -> None:
        for position, value in zip(floats(days).tolist(), floats(values).tolist(), strict=True):
            if np.isfinite(value):
                self.tips.setdefault(round(position), []).append((name, phrase(value)))

    def add_interval_tips(self, name: str, days: ArrayLike, quantiles: Floats, phrase: Phrase) -> None:
        for position, (low, median, high) in zip(floats(days), quantiles[[LOW, MEDIAN, HIGH]].T, strict=True):
            if np.isfinite(low + median + high):
                rows = [(name, phrase(median)), ("95% interval", f"{phrase(low)} to {phrase(high)}")]
                self.tips.setdefault(round(position), []).extend(rows)

    def heights(self) -> tuple[float, float, float]:
        """The least value above zero, the highest that is no interval, and the highest of all."""
        levels = floats([value for value, _ in self.rules])
        values = _finite([levels, *(mark.high for mark in self.marks if mark.low is None)])
        lows = _finite([values, *(mark.low for mark in self.marks if mark.low is not None)])
        highs = _finite([values, *(mark.high for mark in self.marks)])
        return lows[lows > 0].min(initial=np.inf), values.max(initial=0), highs.max(initial=0)


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _finite(arrays: Sequence[Floats]) -> Floats:
    values = np.concatenate(arrays)
    return np.asarray(values[np.isfinite(values)])
