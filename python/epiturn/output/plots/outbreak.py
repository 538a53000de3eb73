"""The plot of an outbreak's reports, which other plots also draw beneath their curves."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epiturn.errors import DataError
from epiturn.output.plots import style
from epiturn.output.terms import Terms
from epiturn.series.measures import HELD_SCALES
from epiturn.series.outbreak import Outbreak
from epiturn.units import WEEK
from epiturn.views import view_of

# From this many on, points of the usual size would run together.
_MANY_REPORTS = 200
# The reasons for setting a report aside that a reader should see marked.
_MARKED_REASONS = ["dump", "revision", "break"]


def plot_outbreak(outbreak: Outbreak, measure: str, ax: Axes | None, log: bool) -> Axes:
    series = view_of(outbreak)
    if len(series.counts(measure)) == 0:
        raise DataError(f"There are no {measure} to plot.")
    ax = style.axes(ax)
    terms = Terms.of(series, measure)
    draw_reports(ax, outbreak, measure)
    title = style.titled(series.region, f"reported {terms.title}")
    return style.finish(ax, title, terms.axis(), dated=series.calendar.dated, log=log)


def draw_reports(ax: Axes, outbreak: Outbreak, measure: str, days: int | None = None, mean: bool = True) -> float:
    """The last `days` of reports (by default all) as points, and their 7-day mean. Returns the highest point.

    Weekly reports are drawn by the week, and are their own mean.
    """
    terms = Terms.of(view_of(outbreak), measure)
    daily = outbreak.daily[measure]
    days_shown = min(days or len(daily), len(daily))
    first_day = daily.index[-days_shown]
    reports = outbreak.spans(measure)
    reports = reports[reports["last"] >= first_day]
    report_days = reports["last"]
    per_period = reports["count"]
    if outbreak.scale not in HELD_SCALES:
        per_period = terms.period_factor * per_period / _days_covered(reports, daily.index)

    is_used = reports["set_aside"] == ""
    size = 4 if len(reports) < _MANY_REPORTS else 2
    ax.plot(
        report_days[is_used].to_numpy(), per_period[is_used], ".", color=style.GREY, markersize=size, label="Reported"
    )
    highest = float(per_period[is_used].max()) if is_used.any() else 1.0

    if mean and terms.is_weekly:
        ax.plot(report_days[is_used].to_numpy(), per_period[is_used], color=style.INK, linewidth=1.3)
    elif mean:
        weekly_mean = daily.rolling(WEEK, center=True).mean().loc[first_day:]
        ax.plot(weekly_mean.index.to_numpy(), weekly_mean, color=style.INK, linewidth=1.3, label="7-day mean")

    is_marked = reports["set_aside"].isin(_MARKED_REASONS)
    if is_marked.any():
        # Drawn at the edge of the other points, since a dump at its own height would flatten them.
        heights = per_period[is_marked].clip(0, highest)
        marked_days = report_days[is_marked].to_numpy()
        ax.plot(marked_days, heights, "x", color=style.RED, markersize=5, clip_on=False, label="Set aside")
    return highest


def _days_covered(reports: pd.DataFrame, index: pd.Index) -> np.ndarray:
    """How many of the days in `index` each report covers."""
    last = index.get_indexer(pd.Index(reports["last"]))
    # A day before the index is not found, which pandas gives as -1.
    first = np.maximum(index.get_indexer(pd.Index(reports["first"])), 0)
    return np.asarray(last - first + 1)
