"""Plots of a nowcast: the final values over what has been reported, and the delay."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epiturn.errors import DataError
from epiturn.nowcasting.grid import rhythm_of
from epiturn.nowcasting.result import Nowcast
from epiturn.output.phrases import capital
from epiturn.output.plots import style
from epiturn.output.terms import Terms
from epiturn.units import WEEK
from epiturn.views import view_of

# The chart goes back over this many reports, daily and otherwise.
_DAILY_REPORTS_SHOWN = 70
_OTHER_REPORTS_SHOWN = 26
_BAR_WIDTH = 0.85
_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def plot_nowcast(nowcast: Nowcast, of: str, ax: Axes | None, log: bool) -> Axes:
    if of == "delay":
        return _plot_delay(nowcast, ax)
    ax = style.axes(ax)
    series = view_of(nowcast.outbreak)
    values = series.published(nowcast.measure)
    days = np.flatnonzero(~np.isnan(values))
    step = rhythm_of(days)
    days = days[-(_DAILY_REPORTS_SHOWN if step == 1 else _OTHER_REPORTS_SHOWN) :]
    reported = pd.Series(values[days], series.calendar.labels(days))
    ax.bar(reported.index.to_numpy(), reported, _BAR_WIDTH * step, color=style.GREY, alpha=0.6, label="Reported so far")

    bands = nowcast.paths.quantile(_LEVELS, axis=1).T.loc[reported.index[0] :]
    if len(bands):
        # The fan starts from the last settled report, so that even one unsettled report has a fan.
        last_settled = reported.drop(bands.index).tail(1)
        start = pd.DataFrame(dict.fromkeys(_LEVELS, last_settled))
        style.fan(ax, pd.concat([start, bands]), "Nowcast")

    terms = Terms.of(series, nowcast.measure)
    label = terms.axis() if round(step) in (1, WEEK) else capital(f"{terms.noun} in each report")
    title = style.titled(series.region, f"{terms.title}, allowing for late reports")
    return style.finish(ax, title, label, dated=series.calendar.dated, log=log)


def _plot_delay(nowcast: Nowcast, ax: Axes | None) -> Axes:
    delay = nowcast.delay
    if delay.empty:
        raise DataError("Every date has settled, so no delay was estimated. Nowcast with a longer max_delay.")
    ax = style.axes(ax)
    ax.plot(delay.index.to_numpy(), 100 * delay, ".-", color=style.BLUE, linewidth=2)
    ax.set_ylim(bottom=0)
    title = style.titled(nowcast.outbreak.region, "how late reports come")
    return style.finish(
        ax, title, "Known (% of the final value)", dated=False, xlabel="Days after the date", counts=False
    )
