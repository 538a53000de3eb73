"""A chart as the shapes and labels that the template lays out.

The shapes are one SVG that stretches to any width, and the labels and tips are HTML over it. So text keeps its size on
a phone, and a tip needs no script. Every mark has a style, which the page's style sheet draws.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from epiturn.arrays import Floats
from epiturn.output.phrases import capital, day
from epiturn.output.report.axes import DayAxis, ValueAxis
from epiturn.series.calendar import Calendar
from epiturn.units import WEEK

# The SVG's width and height in its own units. Whole numbers are then finer than a pixel.
_GRID = 2000
# An interval that reaches this many times higher than all else would flatten it, so the axis turns logarithmic.
_MOST_ROOM_FOR_INTERVALS = 6
# But a handful of cases needs no logarithms.
_HANDFUL = 5
# A logarithmic axis reaches down to this share of the highest value that is no interval, at most.
_LEAST_SHARE_SHOWN = 1e-3
# The share of its period that a bar fills.
_BAR_WIDTH = 0.72


@dataclass(frozen=True, eq=False)
class _Mark:
    """Only bands and whiskers have a `low`."""

    shape: Literal["line", "dots", "bars", "band", "whiskers"]
    style: str
    label: str
    days: Floats
    high: Floats
    low: Floats | None = None


@dataclass(eq=False)
class Chart:
    """Marks are drawn in the order in which they are added. Days are positions on `calendar`, `step` apart.

    The axis of values always holds every mark whole. A dotted line marks `today`, and `remark` stands beneath.
    """

    title: str
    unit: str
    calendar: Calendar
    step: int
    whole: bool = False
    today: int | None = None
    remark: str = ""
    _marks: list[_Mark] = field(default_factory=list)
    _rules: list[tuple[float, str]] = field(default_factory=list)
    _tips: dict[int, list[tuple[str, str]]] = field(default_factory=dict)

    def line(self, style: str, label: str, days: ArrayLike, values: ArrayLike) -> None:
        """It breaks where a value is NaN. Without a label, a mark is left out of the legend."""
        self._marks.append(_Mark("line", style, label, _floats(days), _floats(values)))

    def dots(self, style: str, label: str, days: ArrayLike, values: ArrayLike) -> None:
        self._marks.append(_Mark("dots", style, label, _floats(days), _floats(values)))

    def bars(self, style: str, label: str, days: ArrayLike, values: ArrayLike) -> None:
        self._marks.append(_Mark("bars", style, label, _floats(days), _floats(values)))

    def band(self, style: str, label: str, days: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self._marks.append(_Mark("band", style, label, _floats(days), _floats(high), _floats(low)))

    def whiskers(self, style: str, label: str, days: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        self._marks.append(_Mark("whiskers", style, label, _floats(days), _floats(high), _floats(low)))

    def rule(self, value: float, label: str) -> None:
        """A level across the whole chart, such as a threshold."""
        self._rules.append((value, label))

    def tip(self, position: int, name: str, value: str) -> None:
        """Adds a row to what a hover or a tap on that day shows."""
        self._tips.setdefault(position, []).append((name, value))

    def laid_out(self) -> dict[str, Any]:
        """What the template's `chart` takes. Places are percentages of the plot."""
        days = np.concatenate([mark.days for mark in self._marks])
        across = DayAxis(self.calendar, days.min() - self.step / 2, days.max() + self.step / 2)
        up = self._value_axis()
        day_ticks = across.ticks(anchor=int(days.max()))
        labelled = {mark.label: mark for mark in self._marks if mark.label}
        return {
            "title": self.title,
            "unit": f"{self.unit}, on a logarithmic scale" if up.is_log else self.unit,
            "remark": self.remark,
            "grid": _GRID,
            "shapes": [(f"{mark.shape} {mark.style}", self._path(mark, across, up)) for mark in self._marks],
            "legend": [(f"{mark.shape} {mark.style}", label) for label, mark in reversed(labelled.items())],
            "value_ticks": list(zip(_percent(up.share(_floats(up.ticks))), up.labels(), strict=True)),
            "day_ticks": list(zip(_percent(across.share(_floats(list(day_ticks)))), day_ticks.values(), strict=True)),
            "rules": [(_percent(up.share(_floats([value])))[0], label) for value, label in self._rules],
            "today": None if self.today is None else _percent(across.share(_floats([self.today])))[0],
            "tips": self._laid_out_tips(across),
        }

    def _value_axis(self) -> ValueAxis:
        levels = [value for value, _ in self._rules]
        values = _finite([*(mark.high for mark in self._marks if mark.low is None), _floats(levels)])
        everything = _finite([values, *(mark.high for mark in self._marks)])
        bulk = values.max(initial=0)
        highest = everything.max(initial=0)
        if bulk <= 0 or highest <= _MOST_ROOM_FOR_INTERVALS * max(bulk, _HANDFUL * self.whole):
            return ValueAxis.plain(highest, self.whole)
        lows = _finite([values, *(mark.low for mark in self._marks if mark.low is not None)])
        lowest = max(lows[lows > 0].min(), _LEAST_SHARE_SHOWN * bulk, 1.0 * self.whole)
        return ValueAxis.logarithmic(lowest, highest)

    def _path(self, mark: _Mark, across: DayAxis, up: ValueAxis) -> str:
        low = np.zeros(len(mark.days)) if mark.low is None else mark.low
        is_known = np.isfinite(mark.high) & np.isfinite(low)
        xs = _on_grid(across.share(mark.days))
        # In SVG, y grows downwards.
        tops, bottoms = (_on_grid(1 - up.share(np.where(is_known, edge, 0))) for edge in (mark.high, low))
        known = np.flatnonzero(is_known)
        if mark.shape == "dots":
            return "".join(f"M{xs[i]} {tops[i]}h0" for i in known)
        if mark.shape == "whiskers":
            return "".join(f"M{xs[i]} {tops[i]}V{bottoms[i]}" for i in known)
        if mark.shape == "bars":
            half = round(_GRID * _BAR_WIDTH * self.step / (across.last - across.first) / 2)
            return "".join(f"M{xs[i] - half} {_GRID}V{tops[i]}h{2 * half}V{_GRID}z" for i in known)
        path = ""
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []:
            points = [f"{xs[i]} {tops[i]}" for i in run]
            if mark.shape == "band":
                points += [f"{xs[i]} {bottoms[i]}" for i in run[::-1]]
            # A step of no length makes a lone point show.
            path += f"M{' '.join(points)}{'z' if mark.shape == 'band' else 'h0'}"
        return path

    def _laid_out_tips(self, across: DayAxis) -> list[dict[str, Any]]:
        """Each day's strip reaches half-way to the next, so that a finger cannot miss."""
        days = _floats(sorted(self._tips))
        if not len(days):
            return []
        edges = np.concatenate([[days[0] - self.step / 2], (days[1:] + days[:-1]) / 2, [days[-1] + self.step / 2]])
        shares = np.clip(across.share(edges), 0, 1)
        labels = self.calendar.labels(days.astype(np.int64))
        period = {1: "", WEEK: "week to "}.get(self.step, "period to ")
        strips = zip(days, labels, _percent(shares[:-1]), _percent(np.diff(shares)), strict=True)
        return [
            {"left": left, "width": width, "when": capital(period + day(label)), "rows": self._tips[int(position)]}
            for position, label, left, width in strips
        ]


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _finite(arrays: Sequence[Floats]) -> Floats:
    values = np.concatenate(arrays)
    return np.asarray(values[np.isfinite(values)])


def _on_grid(shares: Floats) -> list[int]:
    return [round(_GRID * share) for share in shares.tolist()]


def _percent(shares: Floats) -> list[float]:
    return [round(100 * share, 2) for share in shares.tolist()]
