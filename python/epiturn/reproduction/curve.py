"""The Rt curve of a series, which the Rust core's `reproduction` smooths, and what is read off it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats, Ints
from epiturn.distributions import Delay, generation_weights
from epiturn.nowcasting.completion import Completion
from epiturn.results.estimate import CENTRAL_95, Estimate
from epiturn.results.milestones import LONG_SILENCE
from epiturn.series.counts import Counts
from epiturn.series.view import OutbreakView
from epiturn.special import normal_cdf

# Published means of one disease's generation time differ by at least this share.
GENERATION_UNCERTAINTY = 0.1
TOO_FEW = "too few recent cases to tell"
TOO_FEW_YET = "too few of the recent cases have been reported yet to tell"

# Rt rests on a fortnight's reports.
_DAYS_OF_LONG_SILENCE = 14

# The generation time's uncertainty is integrated over this many Gauss-Hermite nodes.
_NODES = 9
# A quantile is sought by halving a range of this many standard deviations to each side, this many times.
_SEARCH_SDS = 10.0
_HALVINGS = 40
# Rounding errors must not make a flat series grow or shrink.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class RtCurve:
    """Rt on each day from position `first` to the series' last. It is NaN where it is withheld.

    Attributes
    ----------
    log_median, log_sd
        Of the normal distribution of log Rt, for the generation time as given.
    generation_uncertainty
        The standard deviation of the log of the mean generation time. Log Rt is nearly proportional to that
        mean, so this widens Rt's interval, but never moves a draw across 1.
    reason
        Why the last day's is withheld, if it is.
    """

    first: int
    log_median: Floats
    log_sd: Floats
    generation_uncertainty: float
    reason: str

    @property
    def known(self) -> Flags:
        return ~np.isnan(self.log_median)

    @property
    def growing(self) -> Floats:
        """The chance that Rt is above 1."""
        return normal_cdf(self.log_median / self.log_sd)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        factors, weights = generation_factors(self.generation_uncertainty)
        centres = np.outer(self.log_median, factors)
        variances = np.outer(self.log_sd, factors) ** 2
        mean = np.exp(centres + variances / 2) @ weights
        mean_square = np.exp(2 * centres + 2 * variances) @ weights
        return mean, np.sqrt(np.maximum(mean_square - mean**2, 0))

    def quantile(self, level: float) -> Floats:
        factors, weights = generation_factors(self.generation_uncertainty)
        high = (np.abs(self.log_median) + _SEARCH_SDS * self.log_sd) * factors.max()
        low = -high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            scores = (middle[:, None] / factors - self.log_median[:, None]) / self.log_sd[:, None]
            is_below = normal_cdf(scores) @ weights < level
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return np.asarray(np.exp(np.round((low + high) / 2, _DECIMALS)))

    def estimate_now(self) -> Estimate:
        """Rt on the last day."""
        if not self.known[-1]:
            return Estimate(note=f"not estimable: {self.reason}")
        median, low, high = (float(self.quantile(level)[-1]) for level in CENTRAL_95)
        return Estimate(median, low, high)


@lru_cache(maxsize=4)
def generation_factors(uncertainty: float) -> tuple[Floats, Floats]:
    """Factors by which the mean generation time may be off, and the probability of each."""
    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    return np.exp(uncertainty * scores), weights / weights.sum()


class RtSeries(NamedTuple):
    """What an Rt curve is made from. The Rust core reads the first five.

    Attributes
    ----------
    reports, counted
        The usable reports from the first day ever reported, and whether they are counts.
    weights
        The shares of transmission at each lag from 0.
    days
        The first day wanted, and the day after the last, as the reports count them.
    nowcast
        The day of each of its rows, their completeness, and their final values by row and draw.
    first
        The position of the first day wanted.
    """

    reports: Counts
    counted: bool
    weights: Floats
    days: tuple[int, int]
    nowcast: tuple[Ints, Floats, Floats] | None
    first: int

    @classmethod
    def of(cls, completion: Completion, measure: str, weights: Floats, last_days: int | None) -> RtSeries:
        series = completion.series
        days = series.days if last_days is None else min(last_days, series.days)
        stop = series.earlier_days + series.days
        nowcast = None
        if recent := completion.recent.get(measure):
            nowcast = (recent.days + series.earlier_days, recent.completeness, recent.paths.T)
        reports = series.whole().counts(measure)
        return cls(reports, series.scale == "count", weights, (stop - days, stop), nowcast, series.days - days)


# `rt_curves`, or something that gives the same.
RtCurves = Callable[[Sequence[RtSeries]], list[RtCurve]]


def rt_curve(
    data: Completion | OutbreakView,
    generation_time: Delay,
    measure: str = "cases",
    *,
    last_days: int | None = None,
    generation_uncertainty: float = GENERATION_UNCERTAINTY,
) -> RtCurve:
    """Rt on the `last_days`, or on all. A view's values are taken as they stand. Earlier days inform it too."""
    completion = data if isinstance(data, Completion) else Completion(data)
    series = RtSeries.of(completion, measure, generation_weights(generation_time), last_days)
    (curve,) = rt_curves([series], generation_uncertainty)
    return curve


def rt_curves(all_series: Sequence[RtSeries], generation_uncertainty: float = GENERATION_UNCERTAINTY) -> list[RtCurve]:
    """With one call of the Rust core, so that the GIL changes hands but once."""
    curves = []
    for series, (log_median, log_sd, is_told_by_medians) in zip(all_series, _core.rt_curves(all_series), strict=True):
        reason = LONG_SILENCE if series.days[1] - series.reports.end >= _DAYS_OF_LONG_SILENCE else TOO_FEW
        if is_told_by_medians:
            reason = TOO_FEW_YET
        curves.append(RtCurve(series.first, log_median, log_sd, generation_uncertainty, reason))
    return curves
