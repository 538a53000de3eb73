"""Plots of a model's curves: as fitted to an outbreak, or as simulated."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from epiturn.models.fit import Fit
from epiturn.output.plots import style
from epiturn.output.plots.outbreak import draw_reports
from epiturn.output.terms import Terms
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


def plot_fit(fit: Fit, of: str, days: int, ax: Axes | None, log: bool) -> Axes:
    view = view_of(fit)
    series = view.series
    ax = style.axes(ax)
    curves = fit.expected(days)

    terms = Terms.of(series)
    if of == "cases":
        draw_reports(ax, fit.outbreak, "cases", mean=False)
    if of == "eta":
        _draw_pointwise_eta(ax, fit)
    if of == "eta" or of in _RT_CURVES:
        style.mark_threshold(ax)
    if of == "weekly_rt":
        _draw_weekly_rt(ax, fit)
    else:
        _draw_curve(ax, curves[of] * (terms.period_factor if of == "cases" else 1), fitted_days=series.days)
    _mark_knots(ax, fit)

    title = style.titled(series.region, f"the {view.setup.name} model")
    ylabel = "Rt" if of in _RT_CURVES else (_COUNT_LABELS | {"cases": terms.axis()}).get(of, of)
    return style.finish(ax, title, ylabel, dated=series.calendar.dated, log=log, counts=of in _COUNT_LABELS)


def plot_simulation(run: pd.DataFrame, model: str, ax: Axes) -> Axes:
    """Each curve of people in a table from the `simulate` of the model so named."""
    days = run.index.to_numpy()
    names = [name for name in _COUNT_LABELS if name in run]
    for name, (colour, dashes) in zip(names, style.main_pen_first(), strict=False):
        ax.plot(days, run[name], color=colour, linestyle=dashes, label=_COUNT_LABELS[name])
    dated = isinstance(run.index, pd.DatetimeIndex)
    return style.finish(ax, f"Simulation of the {model} model", "People", dated=dated)


def _draw_curve(ax: Axes, curve: pd.Series, fitted_days: int) -> None:
    fitted = curve.iloc[:fitted_days]
    ax.plot(fitted.index.to_numpy(), fitted, color=style.BLUE, linewidth=2, label="Fit")
    if len(curve) > fitted_days:
        # From the last day fitted, so that the two lines join.
        ahead = curve.iloc[fitted_days - 1 :]
        ax.plot(ahead.index.to_numpy(), ahead, color=style.BLUE, linestyle="--", label="If the trend holds")


def _draw_pointwise_eta(ax: Axes, fit: Fit) -> None:
    pointwise = fit.tables["pointwise_eta"]["pointwise"]
    ax.plot(pointwise.index.to_numpy(), pointwise, ".", color=style.GREY, label="Pointwise estimate")


def _draw_weekly_rt(ax: Axes, fit: Fit) -> None:
    weeks = fit.tables["weekly_rt"]
    # The last value is repeated on the last day, to give its step a length.
    days = style.coordinates([*weeks["first_day"], fit.outbreak.end])
    values = [*weeks["rt"], weeks["rt"].iloc[-1]]
    ax.step(days, values, where="post", color=style.BLUE, linewidth=2, label="Weekly median")


def _mark_knots(ax: Axes, fit: Fit) -> None:
    for number, knot in enumerate(style.coordinates(list(fit.model.knots))):
        label = "Knot" if number == 0 else style.ALREADY_IN_LEGEND
        ax.axvline(knot, color=style.ORANGE, linestyle=":", label=label)
