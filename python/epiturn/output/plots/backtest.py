"""Plots of a backtest: its past forecasts over what was later reported, and its calibration."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epiturn.forecasting.past_scores import Backtest
from epiturn.output.plots import style
from epiturn.output.terms import Terms
from epiturn.series.measures import HELD_SCALES
from epiturn.units import WEEK
from epiturn.views import view_of

# Shows the trend that the first forecast started from.
_DAYS_BEFORE_FIRST_ORIGIN = 28
# A short backtest still shows about this many fans, even if they overlap.
_LEAST_FANS = 4


def plot_backtest(backtest: Backtest, of: str, ax: Axes | None, log: bool) -> Axes:
    ax = style.axes(ax)
    if of == "calibration":
        return _plot_calibration(backtest, ax)
    return _plot_past_forecasts(backtest, ax, log)


def _plot_calibration(backtest: Backtest, ax: Axes) -> Axes:
    percent_held = 100 * backtest.calibration
    percent_claimed = 100 * percent_held.index.to_numpy()
    ax.plot([0, 100], [0, 100], color=style.GREY, linestyle="--", linewidth=1, label="Perfect")
    ax.plot(percent_claimed, percent_held, "o-", color=style.BLUE, label="Forecast")
    title = style.titled(backtest.outbreak.region, "how often intervals held the truth")
    return style.finish(ax, title, "Held the truth (%)", dated=False, xlabel="Interval (%)", counts=False)


def _plot_past_forecasts(backtest: Backtest, ax: Axes, log: bool) -> Axes:
    series = view_of(backtest.outbreak)
    origins = backtest.scores.index.unique("origin")
    reported = _weekly_reports(backtest, first_origin=origins[0])
    ax.plot(reported.index.to_numpy(), reported, color=style.INK, linewidth=1.3, label="Reported")

    quantiles = backtest.quantiles
    weeks_ahead = int(quantiles.index.unique("weeks_ahead").max())
    # From the latest origin back, in steps at which weekly origins' fans just touch.
    step = min(weeks_ahead, len(origins) // _LEAST_FANS + 1)
    for number, origin in enumerate(origins[::-step]):
        style.fan(ax, _bands_from(origin, quantiles, reported), "Forecast", in_legend=number == 0)

    highest = ax.dataLim.ymax
    least = 1 if series.scale == "count" else np.finfo(float).eps
    style.fit_height(ax, max(highest if log else reported.max(), least), highest)
    title = style.titled(series.region, "past forecasts")
    label = Terms.of(series, backtest.target).axis(by_week=True)
    return style.finish(ax, title, label, dated=series.calendar.dated, log=log)


def _weekly_reports(backtest: Backtest, first_origin: Any) -> pd.Series:
    """The total, or the mean share or level, of the week up to each day that is shown."""
    daily = backtest.outbreak.reported[backtest.target]
    if backtest.outbreak.scale in HELD_SCALES:
        weekly = daily.rolling(WEEK, min_periods=1).mean()
    else:
        weekly = daily.fillna(0).rolling(WEEK).sum().clip(lower=0)
    first_shown = max(_position(weekly, first_origin) - _DAYS_BEFORE_FIRST_ORIGIN, 0)
    return weekly.iloc[first_shown:]


def _bands_from(origin: Any, quantiles: pd.DataFrame, reported: pd.Series) -> pd.DataFrame:
    """One forecast's quantiles by day, opening out from the total that was known at its origin."""
    by_weeks_ahead = quantiles.xs(origin)
    start = _position(reported, origin)
    known = np.full(len(quantiles.columns), reported.iloc[start])
    weeks = np.append(0, by_weeks_ahead.index)
    days = reported.index[start + WEEK * weeks]
    return pd.DataFrame(np.vstack([known, by_weeks_ahead]), index=days, columns=quantiles.columns)


def _position(values: pd.Series, day: Any) -> int:
    (position,) = values.index.get_indexer(pd.Index([day]))
    return int(position)
