"""The Rt curve of a series, which the Rust core's `reproduction` smooths, and what is read off it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats
from epiturn.distributions import Delay, generation_weights
from epiturn.estimate import CENTRAL_95, Estimate
from epiturn.notes import Reason
from epiturn.nowcasting.series import NowcastSeries
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.special import normal_cdf

# Published means of one disease's generation time differ by at least this share.
GENERATION_UNCERTAINTY = 0.1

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
    reason: Reason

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

    def draws_now(self, count: int) -> Floats:
        """Of Rt on the last day, in rising order. They are evenly spaced quantiles, and so need no seed."""
        factors = generation_factors(self.generation_uncertainty)
        log_median = float(self.log_median[-1])
        log_sd = float(self.log_sd[-1])
        return _core.rt_draws(log_median, log_sd, self.generation_uncertainty, factors, _even_scores(count))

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


@lru_cache(maxsize=4)
def _even_scores(count: int) -> Floats:
    normal = NormalDist()
    return np.array([normal.inv_cdf((rank + 0.5) / count) for rank in range(count)])


def rt_curve(
    data: NowcastSeries | OutbreakView,
    generation_time: Delay,
    measure: str = "cases",
    *,
    last_days: int | None = None,
    generation_uncertainty: float = GENERATION_UNCERTAINTY,
) -> RtCurve:
    """Rt on the `last_days`, or on all. A view's values are taken as they stand. Earlier days inform it too."""
    completed = data if isinstance(data, NowcastSeries) else NowcastSeries(data)
    series = completed.series
    days = series.days if last_days is None else min(last_days, series.days)
    first = series.days - days
    if series.period is Period.MONTH:
        unknown = np.full(days, np.nan)
        return RtCurve(first, unknown, unknown, generation_uncertainty, Reason.MONTHLY)

    # The core counts days from the first ever reported.
    reports = series.whole().counts(measure)
    stop = series.earlier_days + series.days
    nowcast = None
    if recent := completed.recent.get(measure):
        nowcast = (recent.days + series.earlier_days, recent.completeness, recent.paths.T)
    log_median, log_sd, is_told_by_medians = _core.rt_curve(
        reports, series.scale == "count", generation_weights(generation_time), (stop - days, stop), nowcast
    )

    reason = Reason.LONG_SILENCE if stop - reports.end >= _DAYS_OF_LONG_SILENCE else Reason.TOO_FEW
    if is_told_by_medians:
        reason = Reason.TOO_FEW_YET
    return RtCurve(first, log_median, log_sd, generation_uncertainty, reason)
