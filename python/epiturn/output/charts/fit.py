"""Charts of a model's curves: as fitted to an outbreak, or as simulated."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn.models.fit import Fit
from epiturn.output.charts import pens
from epiturn.output.charts.chart import Chart
from epiturn.output.charts.reports import add_reports, chart_in, positions
from epiturn.output.terms import Terms
from epiturn.series.calendar import Calendar
from epiturn.views import view_of

# The curves that count people, with their labels.
_COUNT_LABELS = {
    "cases": "Cases a day",
    "infections": "Infections a day",
    "latent": "Undetected cases",
    "active": "Active cases",
    "removed": "Removals a day",
}
_RT_CURVES = ("rt", "rt_paper", "weekly_rt")
_PROJECTED = pens.Pen(pens.BLUE, dashes=(5, 4))
_KNOT = pens.Pen(pens.AMBER, 1.25)


def fit_chart(fit: Fit, of: str, days: int) -> Chart:
    series = view_of(fit).series
    calendar = series.calendar
    terms = Terms.of(series)
    title = f"The {view_of(fit).setup.name} model"
    if of == "cases":
        chart = chart_in(terms, title, calendar)
        add_reports(chart, series, terms)
    elif of in _COUNT_LABELS:
        chart = Chart(title, _COUNT_LABELS[of], calendar, values="counts")
    else:
        chart = Chart(title, "Rt" if of in _RT_CURVES else of, calendar, values="numbers")
    if of == "eta":
        pointwise = fit.tables["pointwise_eta"]["pointwise"]
        chart.dots(pens.REPORT, "Pointwise estimate", positions(pointwise.index, calendar), pointwise)
    if of == "eta" or of in _RT_CURVES:
        chart.rules.append((1, ""))

    if of == "weekly_rt":
        weeks = fit.tables["weekly_rt"]
        edges = np.append(positions(pd.Index(weeks["first_day"]), calendar), series.days - 1)
        chart.line(pens.FORECAST, "Weekly median", np.repeat(edges, 2)[1:-1], np.repeat(weeks["rt"], 2))
    else:
        curve = fit.expected(days)[of].to_numpy() * (terms.period_factor if of == "cases" else 1)
        chart.line(pens.FORECAST, "Fit", np.arange(series.days), curve[: series.days])
        if len(curve) > series.days:
            # From the last day fitted, so that the two lines join.
            chart.line(
                _PROJECTED, "If the trend holds", np.arange(series.days - 1, len(curve)), curve[series.days - 1 :]
            )

    if knots := [calendar.position(knot) for knot in fit.model.knots]:
        lowest, _, highest = chart.heights()
        chart.whiskers(_KNOT, "Knot", knots, np.full(len(knots), lowest), np.full(len(knots), highest))
    return chart


def simulation_chart(run: pd.DataFrame, model: str) -> Chart:
    """Each curve of people in a table from the `simulate` of the model so named."""
    calendar = Calendar(0, dated=isinstance(run.index, pd.DatetimeIndex))
    chart = Chart(f"Simulation of the {model} model", "People", calendar, values="counts")
    for number, name in enumerate(name for name in _COUNT_LABELS if name in run):
        pen = pens.FORECAST if number == 0 else pens.numbered(number - 1)
        chart.line(pen, _COUNT_LABELS[name], positions(run.index, calendar), run[name])
    return chart
