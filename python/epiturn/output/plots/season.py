"""The plot of a forecast's season over the earlier ones."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epiturn.briefing.standing import Standing
from epiturn.errors import DataError
from epiturn.output.plots import style
from epiturn.output.sentences.forecast import terms_of
from epiturn.results.forecast import Forecast

_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def plot_season(forecast: Forecast, ax: Axes | None, log: bool) -> Axes:
    standing = Standing(forecast)
    season = standing.season
    if season is None:
        raise DataError("These data show no seasons to plot. Add earlier years, or give season= (--season).")
    ax = style.axes(ax)
    days = season.calendar.labels(season.ends).to_numpy()
    for number, earlier in enumerate(season.earlier):
        if number == 0:
            ax.plot(days, earlier.weeks, color=style.ORANGE, linewidth=1.3, label=earlier.name)
        else:
            label = "Seasons before that" if number == 1 else style.ALREADY_IN_LEGEND
            ax.plot(days, earlier.weeks, color=style.GREY, linewidth=0.9, label=label)
    if season.threshold is not None:
        ax.axhline(season.threshold, color=style.RED, linestyle="--", linewidth=1, label="Epidemic threshold")
    ax.plot(days[: season.weeks_known], season.so_far, color=style.INK, linewidth=2, label=season.name)

    if not season.is_over:
        ahead = slice(max(season.weeks_known - 1, 0), None)
        quantiles = np.quantile(season.weeks[:, ahead], _LEVELS, axis=0)
        style.fan(ax, pd.DataFrame(quantiles.T, days[ahead], _LEVELS), "Forecast")
    terms = terms_of(standing)
    title = style.titled(standing.series.region, f"{terms.title}, by season")
    return style.finish(ax, title, terms.axis(by_week=True), dated=season.calendar.dated, log=log)
