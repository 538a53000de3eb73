"""Charts of the tracking lines, the lags between curves, Rt, and how the turning point's estimate has moved."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epiturn.estimate import quantiles
from epiturn.output.charts import pens
from epiturn.output.charts.chart import PLAIN_NUMBERS, Chart
from epiturn.output.charts.pens import Pen
from epiturn.output.charts.reports import positions
from epiturn.series.calendar import Calendar
from epiturn.tracking.lines import Line
from epiturn.tracking.track import Tracking
from epiturn.views import view_of

# A line is drawn a week past its crossing, so that it is seen to cross.
_DAYS_PAST_CROSSING = 7
# But it goes at least and at most this far past the data, which would shrink to nothing beside a distant crossing.
_LEAST_DAYS_AHEAD = 3
_MOST_DAYS_AHEAD = 60
# Enough for the curved edges of a line's band to look smooth.
_POINTS_ALONG_LINE = 40
# Leaves room for the hindcast's intervals even where all its estimates agree.
_LEAST_MARGIN_DAYS = 14
# An outbreak's first days have so high an Rt that they would flatten the rest. So the axis leaves out the highest
# twentieth of the days, with some room above the others; but it always reaches past the threshold and today.
_SHARE_OF_DAYS_SHOWN = 0.95
_ROOM_ABOVE = 1.2

# The lines that each chart shows, by their names in the analysis.
_RATIO_LINES = {"ratio": ("Line, 95% band and crossing", pens.FORECAST)}
_DERIVATIVE_LINES = {
    "cases": ("New cases", pens.FORECAST),
    "removed": ("Removals", pens.numbered(0)),
    "deaths": ("Deaths", pens.numbered(1)),
}


def tracking_chart(tracking: Tracking, of: str) -> Chart:
    analysis = view_of(tracking)
    calendar = analysis.series.calendar
    if of == "hindcast":
        return _hindcast(tracking.hindcast(), calendar)
    if of == "correlations":
        return _correlations(analysis.correlations)
    if of == "rt":
        return _rt(analysis.rt_table(), calendar)
    chart = Chart("Each curve peaks where its line crosses zero", "Growth a day", calendar, values="numbers")
    if of == "ratio":
        chart.title, chart.unit = "Active cases peak where the line crosses zero", "log(new cases / removals)"
    chart.rules.append((0, ""))
    for name, (label, pen) in (_RATIO_LINES if of == "ratio" else _DERIVATIVE_LINES).items():
        if name in analysis.lines:
            _add_line(chart, analysis.lines[name], label, pen)
    return chart


def _add_line(chart: Chart, line: Line, label: str, pen: Pen) -> None:
    """Its points, the line with its 95% band, and a dot where it crosses zero."""
    crossing = -np.inf if line.no_turn else float(line.crossing[0])
    days_ahead = np.clip(crossing + _DAYS_PAST_CROSSING - line.times[-1], _LEAST_DAYS_AHEAD, _MOST_DAYS_AHEAD)
    times = np.linspace(line.times[0], line.times[-1] + days_ahead, _POINTS_ALONG_LINE)
    # A column for each time: the estimate, and then its replicates.
    values = np.array([line.at(time) for time in times]).T
    _, low, high = quantiles(values[1:])
    chart.band(pens.band_of(pen), "", times, low, high)
    chart.dots(pens.dots_of(pen, width=4), "", line.times, line.values)
    chart.line(pen, label, times, values[0])
    if -np.inf < crossing <= times[-1]:
        chart.dots(pens.dots_of(pen, width=11), "", [crossing], [0])


def _correlations(correlations: Mapping[str, np.ndarray]) -> Chart:
    chart = Chart("Correlation with new cases", "Correlation", PLAIN_NUMBERS, across="Lag in days", values="numbers")
    for number, (name, by_lag) in enumerate(correlations.items()):
        label = f"{name.capitalize()} (highest at {by_lag.argmax()} days)"
        chart.line(pens.numbered(number), label, np.arange(len(by_lag)), by_lag)
    return chart


def _rt(table: pd.DataFrame, calendar: Calendar) -> Chart:
    """From a table of `epiturn.rt`, with gaps where Rt is withheld."""
    chart = Chart("Reproduction number, by the date of the cases", "Rt", calendar, rules=[(1, "")])
    if table["reliable"].any():
        days = positions(table.index, calendar)
        chart.band(pens.band_of(pens.PAST), "", days, table[0.025], table[0.975])
        chart.line(pens.PAST, "Median and 95% interval", days, table[0.5])
        upper_ends = table[0.975].dropna()
        chart.top = _ROOM_ABOVE * max(upper_ends.quantile(_SHARE_OF_DAYS_SHOWN), upper_ends.iloc[-1], 1)
    return chart


def _position(moment: pd.Timestamp | float, calendar: Calendar) -> float:
    return calendar.position(moment) if isinstance(moment, pd.Timestamp) else moment - calendar.origin


def _hindcast(hindcast: pd.DataFrame, calendar: Calendar) -> Chart:
    chart = Chart("Turning point, by the last day of data used", "Turning point", calendar, values="days")
    hindcast = hindcast.dropna(subset="value")
    if hindcast.empty:
        return chart
    days = positions(hindcast.index, calendar)
    estimates, lows, highs = (
        np.array([unbounded if pd.isna(value) else _position(value, calendar) for value in hindcast[column]])
        for column, unbounded in (("value", np.nan), ("low", -np.inf), ("high", np.inf))
    )
    # Early intervals can span years, so all are cut to a range around the estimates.
    margin = np.ptp(estimates) / 2 + _LEAST_MARGIN_DAYS
    lows, highs = np.clip([lows, highs], min(estimates.min() - margin, days[0]), estimates.max() + margin)
    chart.whiskers(pens.Pen(pens.BLUE, 2.75, opacity=0.3), "95% interval", days, lows, highs)
    chart.dots(pens.dots_of(pens.FORECAST, width=4), "Estimate", days, estimates)
    chart.line(pens.GUIDE, "The day itself", days, days)
    return chart
