"""Charts of the reports themselves: as they came, as a nowcast completes them, and how late they come."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.estimate import quantiles
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.result import Nowcast
from epiturn.output.charts import pens
from epiturn.output.charts.chart import FAN_LEVELS, HIGH, LOW, MEDIAN, PLAIN_NUMBERS, Chart
from epiturn.output.phrases import capital
from epiturn.output.terms import Terms
from epiturn.series.calendar import Calendar
from epiturn.series.outbreak import Outbreak
from epiturn.series.period import Period, rhythm_of
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK
from epiturn.views import view_of

# A close look at the latest reports, daily and otherwise.
RECENT_DAYS = 35
RECENT_PERIODS = 10
# The reasons for setting a report aside that a reader should see marked.
_MARKED_REASONS = ["dump", "revision", "break"]


def chart_in(terms: Terms, title: str, calendar: Calendar, period: Period | None = None) -> Chart:
    """An empty chart of a series' values, by that period or else by the data's own."""
    period = period or terms.period
    return Chart(title, terms.axis(period), calendar, period.days, values="counts" if terms.is_count else "amounts")


def positions(labels: pd.Index, calendar: Calendar) -> Ints:
    days = labels.to_numpy().astype("datetime64[D]") if calendar.dated else labels.to_numpy()
    return np.asarray(days.astype(np.int64) - calendar.origin)


def add_reports(chart: Chart, series: OutbreakView, terms: Terms, first: int = 0) -> tuple[Ints, Floats]:
    """A dot for each usable report from position `first` on, brought to the data's period. Returns the dots."""
    reports = series.counts(terms.measure)
    reports = reports.where(reports.stop > first)
    periods_covered = reports.length / terms.period.days
    if terms.period is Period.MONTH:
        # Months differ in length, and each keeps its own total.
        periods_covered = np.maximum(np.rint(periods_covered), 1)
    days, values = reports.stop - 1, reports.value if reports.held else reports.value / periods_covered
    chart.dots(pens.REPORT, "Reported", days, values)
    chart.add_tips("Reported", days, values, terms.exactly)
    return days, values


def weekly_mean(series: OutbreakView, measure: str) -> Floats:
    """Centred on each day."""
    daily = pd.Series(series.counts(measure).on_days(series.days))
    return np.array(daily.rolling(WEEK, center=True).mean())


def outbreak_chart(outbreak: Outbreak, measure: str) -> Chart:
    series = view_of(outbreak)
    if len(series.counts(measure)) == 0:
        raise DataError(f"There are no {measure} to plot.")
    terms = Terms.of(series, measure)
    chart = chart_in(terms, f"Reported {terms.title}", series.calendar)
    days, values = add_reports(chart, series, terms)
    if series.period is Period.DAY:
        chart.line(pens.Pen(pens.INK), "7-day mean", np.arange(series.days), weekly_mean(series, measure))
    else:
        chart.line(pens.Pen(pens.INK), "", days, values)

    reports = outbreak.spans(measure)
    marked = reports[reports["set_aside"].isin(_MARKED_REASONS)]
    if len(marked):
        # At the edge of the other points, since a dump at its own height would flatten them.
        heights = marked["count"].clip(0, values.max())
        chart.dots(pens.dots_of(pens.ALERT), "Set aside", positions(pd.Index(marked["last"]), series.calendar), heights)
    return chart


def completed_reports(series: OutbreakView, terms: Terms, recent: NowcastDraws) -> Chart:
    values = series.published(terms.measure)
    days = np.flatnonzero(~np.isnan(values))
    chart = chart_in(terms, "The latest reports, completed", series.calendar)
    chart.step = rhythm_of(days)
    if chart.step != terms.period.days:
        chart.unit = capital(f"{terms.noun} in each report")
    days = days[-(RECENT_DAYS if chart.step == 1 else RECENT_PERIODS) :]
    is_shown = recent.days >= days[0]
    open_days = recent.days[is_shown]
    final = quantiles(recent.paths[:, is_shown], FAN_LEVELS)

    chart.bars(pens.TO_COME, "", open_days, final[MEDIAN])
    chart.bars(pens.REPORT, "Reported so far", days, values[days])
    chart.whiskers(pens.Pen(pens.BLUE), "95% interval", open_days, final[LOW], final[HIGH])
    chart.dots(pens.dots_of(pens.FORECAST), "Nowcast", open_days, final[MEDIAN])
    chart.add_tips("Reported so far", days, values[days], terms.exactly)
    chart.add_interval_tips("Nowcast", open_days, final, terms.about)
    return chart


def nowcast_chart(nowcast: Nowcast, of: str) -> Chart:
    series = view_of(nowcast.outbreak)
    if of != "delay":
        return completed_reports(series, Terms.of(series, nowcast.measure), view_of(nowcast).recent)
    delay = nowcast.delay
    if delay.empty:
        raise DataError("Every date has settled, so no delay was estimated. Nowcast with a longer max_delay.")
    chart = Chart("How late reports come", "Known (% of the final value)", PLAIN_NUMBERS, across="Days after the date")
    chart.line(pens.FORECAST, "", delay.index, 100 * delay)
    chart.dots(pens.dots_of(pens.FORECAST), "", delay.index, 100 * delay)
    return chart
