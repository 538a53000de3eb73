"""`Backtest`: past forecasts and their scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiturn import display
from epiturn.errors import require_choice
from epiturn.estimate import LEVELS
from epiturn.forecasting import scores
from epiturn.forecasting.replay import ScoredPeriods
from epiturn.series.outbreak import Outbreak

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUMMARY_COLUMNS = [
    "forecasts",
    "relative_wis",
    "relative_log_wis",
    "cover50",
    "cover95",
    "wis",
    "spread",
    "overprediction",
    "underprediction",
]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Past forecasts of weekly totals, each made from the data up to its origin alone, and their scores.

    `backtest` makes one. Printing it gives a summary in words. For monthly data, read "month" for "week": their
    tables have `months_ahead` in place of `weeks_ahead`.

    Parameters
    ----------
    outbreak : Outbreak
        The series that was forecast.
    target : {"cases", "deaths"}
        What was forecast.
    notes : tuple of str
        How many origins and weeks were left out, and why.
    _weeks : ScoredPeriods
        Internal; `backtest` supplies it.

    Examples
    --------
    >>> import epiturn as et
    >>> result = et.backtest(et.example(), weeks=2, draws=100)
    >>> list(result.summary.index)
    ['1', '2', 'all']
    >>> list(result.scores.index.names)
    ['origin', 'weeks_ahead']
    """

    outbreak: Outbreak
    target: str
    notes: tuple[str, ...]
    _weeks: ScoredPeriods

    def __epiturn_view__(self) -> ScoredPeriods:
        return self._weeks

    @property
    def quantiles(self) -> pd.DataFrame:
        """The forecasts: a row for each origin (the last day known) and week ahead, a column for each level."""
        return pd.DataFrame(self._weeks.forecast.copy(), self._weeks.index, pd.Index(LEVELS, name="level"))

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each origin and week ahead, with the `observed` total, the forecast's `median`, and its scores.

        `wis` is the weighted interval score, in counts; lower is better. `spread`, `overprediction` and
        `underprediction` add up to it. `log_wis` scores log(1 + count), so that big weeks do not dominate.
        `baseline_wis` and `baseline_log_wis` are those of the forecast hubs' baseline. `cover50` and `cover95`
        say whether the central intervals held the observed total.
        """
        forecast = self._weeks.forecast
        baseline = self._weeks.baseline
        observed = self._weeks.observed
        columns = {
            "observed": observed,
            "median": forecast[:, scores.MEDIAN_COLUMN],
            "wis": scores.wis(forecast, observed),
            **scores.wis_parts(forecast, observed),
            "log_wis": scores.wis(np.log1p(forecast), np.log1p(observed)),
            "baseline_wis": scores.wis(baseline, observed),
            "baseline_log_wis": scores.wis(np.log1p(baseline), np.log1p(observed)),
            "cover50": scores.covered(forecast, observed, 0.5),
            "cover95": scores.covered(forecast, observed, 0.95),
        }
        return pd.DataFrame(columns, self._weeks.index)

    @property
    def summary(self) -> pd.DataFrame:
        """Means of the `scores` for each week ahead and for "all", with the number of `forecasts` in each.

        `relative_wis` and `relative_log_wis` are the mean score over the baseline's: under 1 beats the baseline.
        They are NaN where the baseline was perfect.
        """
        rows = self.scores.drop(columns=["observed", "median"])
        ahead = str(rows.index.names[-1])
        groups = {str(number): group for number, group in rows.groupby(level=-1)}
        groups["all"] = rows
        means = {name: group.mean() for name, group in groups.items()}
        table = pd.DataFrame(means).T.rename_axis(ahead)
        table["forecasts"] = [len(group) for group in groups.values()]
        for score in ("wis", "log_wis"):
            baseline_score = table[f"baseline_{score}"]
            table[f"relative_{score}"] = table[score] / baseline_score.where(baseline_score > 0)
        return table[_SUMMARY_COLUMNS]

    @property
    def calibration(self) -> pd.Series:
        """How often each central interval held the observed total, by its nominal width. Ideally they are equal."""
        lower_levels = LEVELS[: scores.MEDIAN_COLUMN]
        widths = np.round(1 - 2 * lower_levels[::-1], 2)
        shares = [scores.covered(self._weeks.forecast, self._weeks.observed, width).mean() for width in widths]
        return pd.Series(shares, pd.Index(widths, name="nominal"), name="coverage")

    def plot(self, of: str = "calibration", *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draw the calibration, or the past forecasts over what happened.

        Parameters
        ----------
        of : {"calibration", "forecasts"}, default "calibration"
            Which chart to draw.
        ax : matplotlib.axes.Axes, optional
            Where to draw it; a new figure by default.
        log : bool, default False
            Whether the counts of the "forecasts" chart are on a logarithmic axis.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import epiturn as et
        >>> ax = et.backtest(et.example(), draws=100).plot("forecasts")
        >>> ax.figure.savefig("backtest.png")
        """
        chart = require_choice("of", of, ("calibration", "forecasts"))
        return display.draw(self, chart, ax, log=log)

    def __repr__(self) -> str:
        return display.describe(self)
