"""Charts of a backtest: its past forecasts beside what was later reported, and its calibration."""

from __future__ import annotations

import numpy as np

from epiturn.forecasting.past_scores import Backtest
from epiturn.output.charts import pens
from epiturn.output.charts.chart import FAN_LEVELS, HIGH, LOW, LOWER_QUARTILE, PLAIN_NUMBERS, UPPER_QUARTILE, Chart
from epiturn.output.charts.reports import chart_in, positions
from epiturn.output.terms import Terms
from epiturn.series.period import Periods
from epiturn.series.totals import published_totals
from epiturn.views import view_of

# These show the trend that the first forecast started from.
_PERIODS_BEFORE_FIRST_ORIGIN = 4
# A short backtest still shows about this many fans, even if they overlap.
_LEAST_FANS = 4


def backtest_chart(backtest: Backtest, of: str) -> Chart:
    return _calibration(backtest) if of == "calibration" else _past_forecasts(backtest)


def track_record(backtest: Backtest, terms: Terms) -> Chart | None:
    """Of the forecasts for one week or month ahead."""
    is_next = backtest.quantiles.index.get_level_values(-1) == 1
    if not is_next.any():
        return None
    calendar, period = view_of(backtest.outbreak).calendar, view_of(backtest).period
    scores = backtest.scores[is_next]
    origins = positions(scores.index.get_level_values("origin"), calendar)
    ends = np.array([Periods(period, origin + 1, calendar).edges(0, 1)[-1] - 1 for origin in origins.tolist()])
    fan = backtest.quantiles[is_next][FAN_LEVELS].to_numpy().T
    observed, is_held = scores["observed"].to_numpy(), scores["cover95"].to_numpy()

    chart = chart_in(terms, f"Past forecasts for a {period} ahead", calendar, period)
    chart.whiskers(pens.OUTER_WHISKER, "95% interval", ends, fan[LOW], fan[HIGH])
    chart.whiskers(pens.INNER_WHISKER, "50% interval", ends, fan[LOWER_QUARTILE], fan[UPPER_QUARTILE])
    if not is_held.all():
        chart.dots(pens.dots_of(pens.ALERT), "Outside the interval", ends[~is_held], observed[~is_held])
    chart.dots(pens.dots_of(pens.PAST, width=6), "Reported", ends[is_held], observed[is_held])
    chart.add_tips("Reported", ends, observed, terms.exactly)
    chart.add_interval_tips("Forecast", ends, fan, terms.about)
    return chart


def _calibration(backtest: Backtest) -> Chart:
    held = 100 * backtest.calibration
    chart = Chart("How often intervals held the truth", "Held the truth (%)", PLAIN_NUMBERS, across="Interval (%)")
    chart.line(pens.GUIDE, "Perfect", [0, 100], [0, 100])
    chart.line(pens.FORECAST, "Forecast", 100 * held.index, held)
    chart.dots(pens.dots_of(pens.FORECAST), "", 100 * held.index, held)
    return chart


def _past_forecasts(backtest: Backtest) -> Chart:
    series, period = view_of(backtest.outbreak), view_of(backtest).period
    chart = chart_in(Terms.of(series, backtest.target), "Past forecasts", series.calendar, period)
    table = backtest.quantiles[FAN_LEVELS]
    origins = table.index.unique("origin")

    # From the latest origin back, in steps at which consecutive origins' fans just touch.
    step = min(int(table.index.unique(-1).max()), len(origins) // _LEAST_FANS + 1)
    for origin in origins[::-step]:
        ahead = table.xs(origin)
        periods = Periods(period, series.calendar.position(origin) + 1, series.calendar)
        # Each fan opens out from the period that ended on its origin.
        known = published_totals(series, backtest.target, periods.edges(-1, 0))
        ends = periods.edges(0, int(ahead.index.max()))[[0, *ahead.index]] - 1
        chart.fan("Forecast", ends, np.vstack([np.repeat(known, len(FAN_LEVELS)), ahead]).T)

    periods = Periods(period, series.calendar.position(origins[0]) + 1, series.calendar)
    edges = periods.edges(-_PERIODS_BEFORE_FIRST_ORIGIN, periods.number(series.days))
    chart.line(pens.Pen(pens.INK), "Reported", edges[1:] - 1, published_totals(series, backtest.target, edges))
    return chart
