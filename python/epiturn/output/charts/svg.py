"""A chart as the shapes and labels that the report's template lays out.

The shapes are one SVG that stretches to any width, and the labels and tips are HTML over it. So text keeps its size on
a phone, and a tip needs no script.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from epiturn.arrays import Floats
from epiturn.output.charts.axes import DayAxis, ValueAxis
from epiturn.output.charts.chart import BAR_WIDTH, Chart, Mark, floats
from epiturn.output.phrases import capital, day
from epiturn.units import MONTH, WEEK

# The SVG's width and height in its own units. Whole numbers are then finer than a pixel.
_GRID = 2000
# An interval that reaches this many times higher than all else would flatten it, so the axis turns logarithmic.
_MOST_ROOM_FOR_INTERVALS = 6
# But a handful of cases needs no logarithms.
_HANDFUL = 5
# A logarithmic axis reaches down to this share of the highest value that is no interval, at most.
_LEAST_SHARE_SHOWN = 1e-3
_BEFORE_A_DAY = {1: "", WEEK: "week to ", MONTH: "month to "}


def laid_out(chart: Chart | None) -> dict[str, Any] | None:
    """What the template's `chart` takes. Places are percentages of the plot, which holds every mark whole."""
    if chart is None:
        return None
    days = np.concatenate([mark.days for mark in chart.marks])
    across = DayAxis(chart.calendar, days.min() - chart.step / 2, days.max() + chart.step / 2)
    up = _value_axis(chart)
    day_ticks = across.ticks(anchor=int(days.max()))
    labelled = {mark.label: mark for mark in chart.marks if mark.label}
    return {
        "title": chart.title,
        "unit": f"{chart.unit}, on a logarithmic scale" if up.is_log else chart.unit,
        "remark": chart.remark,
        "grid": _GRID,
        "shapes": [(_style(mark), _path(mark, chart.step, across, up)) for mark in chart.marks],
        "legend": [(mark.shape, _style(mark), label) for label, mark in reversed(labelled.items())],
        "value_ticks": list(zip(_percent(up.share(floats(up.ticks))), up.labels(), strict=True)),
        "day_ticks": list(zip(_percent(across.share(floats(list(day_ticks)))), day_ticks.values(), strict=True)),
        "rules": [(_percent(up.share(floats([value])))[0], label) for value, label in chart.rules],
        "today": None if chart.today is None else _percent(across.share(floats([chart.today])))[0],
        "tips": _tips(chart, across),
    }


def _value_axis(chart: Chart) -> ValueAxis:
    lowest, bulk, highest = chart.heights()
    is_whole = chart.values == "counts"
    if bulk <= 0 or highest <= _MOST_ROOM_FOR_INTERVALS * max(bulk, _HANDFUL * is_whole):
        return ValueAxis.plain(highest, is_whole)
    return ValueAxis.logarithmic(max(lowest, _LEAST_SHARE_SHOWN * bulk, 1.0 * is_whole), highest)


def _style(mark: Mark) -> str:
    pen = mark.pen
    style = f"fill:{pen.colour}" if mark.shape in ("band", "bars") else f"stroke:{pen.colour};stroke-width:{pen.width}"
    if pen.dashes:
        style += f";stroke-dasharray:{' '.join(map(str, pen.dashes))}"
    return style if pen.opacity == 1 else f"{style};opacity:{pen.opacity}"


def _path(mark: Mark, step: float, across: DayAxis, up: ValueAxis) -> str:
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
        half = round(_GRID * BAR_WIDTH * step / (across.last - across.first) / 2)
        return "".join(f"M{xs[i] - half} {_GRID}V{tops[i]}h{2 * half}V{_GRID}z" for i in known)
    path = ""
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []:
        points = [f"{xs[i]} {tops[i]}" for i in run]
        if mark.shape == "band":
            points += [f"{xs[i]} {bottoms[i]}" for i in run[::-1]]
        # A step of no length makes a lone point show.
        path += f"M{' '.join(points)}{'z' if mark.shape == 'band' else 'h0'}"
    return path


def _tips(chart: Chart, across: DayAxis) -> list[dict[str, Any]]:
    """Each day's strip reaches half-way to the next, so that a finger cannot miss."""
    days = floats(sorted(chart.tips))
    if not len(days):
        return []
    edges = np.concatenate([[days[0] - chart.step / 2], (days[1:] + days[:-1]) / 2, [days[-1] + chart.step / 2]])
    shares = np.clip(across.share(edges), 0, 1)
    labels = chart.calendar.labels(days.astype(np.int64))
    period = _BEFORE_A_DAY.get(chart.step, "period to ")
    strips = zip(days, labels, _percent(shares[:-1]), _percent(np.diff(shares)), strict=True)
    return [
        {"left": left, "width": width, "when": capital(period + day(label)), "rows": chart.tips[int(position)]}
        for position, label, left, width in strips
    ]


def _on_grid(shares: Floats) -> list[int]:
    return [round(_GRID * share) for share in shares.tolist()]


def _percent(shares: Floats) -> list[float]:
    return [round(100 * share, 2) for share in shares.tolist()]
