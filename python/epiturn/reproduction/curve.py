"""The Rt curve of a series, which the Rust core's `reproduction` smooths, and what is read off it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats
from epiturn.distributions import Delay, generation_weights
from epiturn.nowcasting.completion import Completion
from epiturn.results.estimate import CENTRAL_95, Estimate
from epiturn.results.milestones import LONG_SILENCE
from epiturn.series.view import OutbreakView

# Published means of one disease's generation time differ by at least this share.
GENERATION_UNCERTAINTY = 0.1
# Even measles is under this. More means that the cases came from others than those reported.
HIGHEST_RT = 20
TOO_FEW = "too few recent cases to tell"
TOO_FEW_YET = "too few of the recent cases have been reported yet to tell"

# Rt rests on a fortnight's reports.
_DAYS_OF_LONG_SILENCE = 14
# With a larger standard deviation of log Rt, the 95% interval spans more than a factor of ten.
_MOST_LOG_SD = 0.6

# Before any data are seen, log Rt is as likely as not to lie within this of 0.
_USUAL_LOG_RT = 0.6

# The generation time's uncertainty is integrated over this many Gauss-Hermite nodes.
_NODES = 9
# A quantile is sought by halving a range of this many standard deviations to each side, this many times.
_SEARCH_SDS = 10.0
_HALVINGS = 40
# Draws are read off the distribution at these many standard deviations from its middle, and not beyond this tail.
_GRID_SDS = np.linspace(-6, 6, 49)
_LEAST_TAIL = 1e-12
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
        from scipy.special import ndtr

        return np.asarray(ndtr(self.log_median / self.log_sd))

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        factors, weights = _generation_factors(self.generation_uncertainty)
        centres = np.outer(self.log_median, factors)
        variances = np.outer(self.log_sd, factors) ** 2
        mean = np.exp(centres + variances / 2) @ weights
        mean_square = np.exp(2 * centres + 2 * variances) @ weights
        return mean, np.sqrt(np.maximum(mean_square - mean**2, 0))

    def quantile(self, level: float) -> Floats:
        from scipy.special import ndtr

        factors, weights = _generation_factors(self.generation_uncertainty)
        high = (np.abs(self.log_median) + _SEARCH_SDS * self.log_sd) * factors.max()
        low = -high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            scores = (middle[:, None] / factors - self.log_median[:, None]) / self.log_sd[:, None]
            is_below = ndtr(scores) @ weights < level
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return np.asarray(np.exp(np.round((low + high) / 2, _DECIMALS)))

    def estimate_now(self) -> Estimate:
        """Rt on the last day."""
        if not self.known[-1]:
            return Estimate(note=f"not estimable: {self.reason}")
        median, low, high = (float(self.quantile(level)[-1]) for level in CENTRAL_95)
        return Estimate(median, low, high)

    def draws_now(self, draws: int) -> Floats | None:
        """Rt on the last day in rising order, or None if it is withheld.

        They are its quantiles at even steps, and so have no seed and no Monte Carlo error.
        """
        from scipy.special import ndtr, ndtri

        median = self.log_median[-1]
        sd = self.log_sd[-1]
        if np.isnan(median):
            return None
        factors, weights = _generation_factors(self.generation_uncertainty)
        grid = median + np.hypot(sd, self.generation_uncertainty * median) * _GRID_SDS
        below = ndtr((grid[:, None] / factors - median) / sd) @ weights
        # In normal scores the distribution is nearly a straight line, so few points fix it.
        scores = ndtri(np.clip(below, _LEAST_TAIL, 1 - _LEAST_TAIL))
        return np.asarray(np.exp(np.interp(_even_scores(draws), scores, grid)))


@lru_cache(maxsize=4)
def _generation_factors(uncertainty: float) -> tuple[Floats, Floats]:
    """Factors by which the mean generation time may be off, and the probability of each."""
    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    return np.exp(uncertainty * scores), weights / weights.sum()


@lru_cache(maxsize=4)
def _even_scores(draws: int) -> Floats:
    """Normal scores in rising order, evenly spaced in probability."""
    from scipy.special import ndtri

    return np.asarray(ndtri((np.arange(draws) + 0.5) / draws))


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
    series = completion.series
    days = series.days if last_days is None else min(last_days, series.days)
    stop = series.earlier_days + series.days
    reports = series.whole().counts(measure)
    smooth = partial(
        _core.smooth_log_rt,
        reports,
        series.scale == "count",
        generation_weights(generation_time),
        (stop - days, stop),
    )
    log_median, log_sd = smooth(None)
    reason = LONG_SILENCE if stop - reports.end >= _DAYS_OF_LONG_SILENCE else TOO_FEW
    if recent := completion.recent.get(measure):
        by_medians = log_median
        log_median, log_sd = smooth((recent.days + series.earlier_days, recent.completeness, recent.paths.T))
        log_median, log_sd = _reconciled(log_median, log_sd, by_medians)
        if not np.isnan(by_medians[-1]):
            reason = TOO_FEW_YET
    is_unsupported = (log_sd > _MOST_LOG_SD) | (log_median > np.log(HIGHEST_RT))
    log_median[is_unsupported] = np.nan
    log_sd[is_unsupported] = np.nan
    weight = _weight_of_data(log_median, log_sd)
    log_median = (weight * log_median).round(_DECIMALS)
    return RtCurve(series.days - days, log_median, np.sqrt(weight) * log_sd, generation_uncertainty, reason)


def _reconciled(log_rt: Floats, log_sd: Floats, by_medians: Floats) -> tuple[Floats, Floats]:
    """Log Rt and its error, where the nowcast's medians, taken as final, would give another.

    Rows with a wide nowcast have little weight, so the curve runs on through them at its earlier Rt even if they
    show a turn. Either may be right. So any gap beyond the curve's own error is split, and counts as uncertainty.
    """
    gap = np.nan_to_num(by_medians - log_rt)
    half_of_excess = (gap - np.clip(gap, -log_sd, log_sd)) / 2
    return log_rt + half_of_excess, np.hypot(log_sd, half_of_excess)


def _weight_of_data(log_rt: Floats, log_sd: Floats) -> Floats:
    """Against a Cauchy prior around an Rt of 1, which draws a vague estimate in and leaves a clear one alone.

    That prior is a normal one of unknown variance. This is the variance that the estimate suggests.
    """
    prior_variance = (_USUAL_LOG_RT**2 + log_rt**2 + log_sd**2) / 2
    return np.asarray(prior_variance / (prior_variance + log_sd**2))
