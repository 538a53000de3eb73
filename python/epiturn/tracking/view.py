"""A `Tracking` as epiturn's own modules see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from epiturn.arrays import Floats
from epiturn.estimate import Estimate
from epiturn.nowcasting.series import NowcastSeries
from epiturn.reproduction.curve import rt_curve
from epiturn.reproduction.table import tabulated
from epiturn.series.view import OutbreakView
from epiturn.tracking.lines import Line
from epiturn.tracking.settings import Settings


@dataclass(frozen=True, eq=False)
class TrackingView:
    """What is kept of an analysis, for its table, its plots and its hindcast.

    Attributes
    ----------
    series
        The whole series, from the first day ever reported. Positions and the lines' times are on its calendar.
    completed
        The days of the analysis, with their nowcast.
    settings
        What `track` was asked for, with the defaults filled in.
    start
        The position of the first day of the lines.
    estimates
        Every one of `estimates.NAMES`, in that order.
    chance_of_growth
        The chance that Rt is above 1 on the last day; NaN if it is withheld.
    lines
        Those of the following that the data allowed. "ratio" goes through log(new cases / removals). "cases",
        "removed" and "deaths" go through the derivative of that curve's log. "growth", "recent_growth" and
        "early_growth" go through the growth rate of active cases. "farr" goes through the log ratio of weekly
        totals, and its times are weeks from `start`.
    correlations
        For those of "removed", "recovered" and "deaths" that the data allowed: the correlation with new cases
        at each lag, from 0 days.
    """

    series: OutbreakView
    completed: NowcastSeries
    settings: Settings
    start: int
    estimates: Mapping[str, Estimate]
    chance_of_growth: float
    lines: Mapping[str, Line]
    correlations: Mapping[str, Floats]

    def rt_table(self) -> pd.DataFrame:
        """The table of `epiturn.rt`, whose last row is the estimate `rt`."""
        curve = rt_curve(self.completed, self.settings.generation_time)
        return tabulated(curve, self.completed.series.index)
