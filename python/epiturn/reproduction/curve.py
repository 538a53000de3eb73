"""The Rt curve of a series: overlapping stretches, each smoothed by itself, and joined.

Noise, weekday patterns and the pace of change all differ from one part of a long series to another, so each
stretch learns its own. The stretches are laid out from the last day back, and so the last days of the curve are
the same however much of it is asked for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.distributions import Delay
from epiturn.nowcasting.completion import Completion
from epiturn.reproduction.prior import prior_over, short_weights
from epiturn.reproduction.reports import Reports, Source
from epiturn.reproduction.smoother import smooth
from epiturn.results.estimate import CENTRAL_95, Estimate
from epiturn.series.counts import Counts
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK

# Published means of one disease's generation time differ by at least this share.
GENERATION_UNCERTAINTY = 0.1
# Even measles is under this. More means that the cases came from others than those reported.
HIGHEST_RT = 20
TOO_FEW = "too few recent cases to tell"

# A stretch holds this many reports, to learn their noise from; but at least ten weeks, for the weekday pattern,
# and at most a year, since the work grows as the cube of its length.
_REPORTS_PER_STRETCH = 20
_LEAST_STRETCH_DAYS = 10 * WEEK
_MOST_STRETCH_DAYS = 52 * WEEK
# Two reports give a growth rate, and a third shows the noise. Under a week, growth is not told from weekdays.
_LEAST_REPORTS = 3
_LEAST_DAYS = WEEK

# A day has an Rt if the fortnight up to it, or its last three reports, had the cases that Cori et al. advise.
_LEAST_CASES = 12
_RECENT_DAYS = 2 * WEEK
# One report among zeros is a backlog or an import, and shows no transmission.
_LEAST_REPORTS_WITH_CASES = 2
# With a larger standard deviation of log Rt, the 95% interval spans more than a factor of ten.
_MOST_LOG_SD = 0.6

# Before any data are seen, log Rt is as likely as not to lie within this of 0.
_USUAL_LOG_RT = 0.6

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
    """

    first: int
    log_median: Floats
    log_sd: Floats
    generation_uncertainty: float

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
        factors, weights = self._generation_factors()
        centres = np.outer(self.log_median, factors)
        variances = np.outer(self.log_sd, factors) ** 2
        mean = np.exp(centres + variances / 2) @ weights
        mean_square = np.exp(2 * centres + 2 * variances) @ weights
        return mean, np.sqrt(np.maximum(mean_square - mean**2, 0))

    def quantile(self, level: float) -> Floats:
        from scipy.special import ndtr

        factors, weights = self._generation_factors()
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
            return Estimate(note=f"not estimable: {TOO_FEW}")
        median, low, high = (float(self.quantile(level)[-1]) for level in CENTRAL_95)
        return Estimate(median, low, high)

    def draws_now(self, draws: int) -> Floats | None:
        """Rt on the last day in rising order, or None if it is withheld.

        They are evenly spaced in probability, and so have no seed and next to no Monte Carlo error.
        """
        from scipy.special import ndtri

        if not self.known[-1]:
            return None
        ranks = np.arange(draws) + 0.5
        log_rt = self.log_median[-1] + self.log_sd[-1] * ndtri(ranks / draws)
        # Multiples of the golden ratio fill the unit interval evenly, in an order unrelated to the ranks.
        golden_ratio = (1 + np.sqrt(5)) / 2
        factors = np.exp(self.generation_uncertainty * ndtri(ranks * golden_ratio % 1))
        return np.sort(np.exp(log_rt * factors))

    def _generation_factors(self) -> tuple[Floats, Floats]:
        """Factors by which the mean generation time may be off, and the probability of each."""
        scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        return np.exp(self.generation_uncertainty * scores), weights / weights.sum()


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
    weights = short_weights(generation_time)
    days = series.days if last_days is None else min(last_days, series.days)
    stop = series.earlier_days + series.days
    log_median, log_sd = _joined(Source.of(completion, measure), weights, stop - days, stop)
    is_unsupported = (log_sd > _MOST_LOG_SD) | (log_median > np.log(HIGHEST_RT))
    log_median[is_unsupported] = np.nan
    log_sd[is_unsupported] = np.nan
    weight = _weight_of_data(log_median, log_sd)
    log_median = np.round(weight * log_median, _DECIMALS)
    return RtCurve(series.days - days, log_median, np.sqrt(weight) * log_sd, generation_uncertainty)


def _weight_of_data(log_rt: Floats, log_sd: Floats) -> Floats:
    """Against a Cauchy prior around an Rt of 1, which draws a vague estimate in and leaves a clear one alone.

    That prior is a normal one of unknown variance. This is the variance that the estimate suggests.
    """
    prior_variance = (_USUAL_LOG_RT**2 + log_rt**2 + log_sd**2) / 2
    return np.asarray(prior_variance / (prior_variance + log_sd**2))


def _joined(source: Source, weights: tuple[float, ...], first: int, stop: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of log Rt on those days. Each stretch fades into the next."""
    total_weight = np.zeros(stop)
    mean_sum = np.zeros(stop)
    variance_sum = np.zeros(stop)
    for days, fade in _stretches(source.counts, first, stop):
        reports = source.between(days.start, days.stop)
        has_enough = _has_enough(reports)
        if not has_enough.any():
            continue
        mean, variance = smooth(reports, prior_over(reports.days, weights))
        weight = fade * has_enough
        total_weight[days] += weight
        mean_sum[days] += weight * mean
        variance_sum[days] += weight * variance
    total_weight[total_weight == 0] = np.nan
    return (mean_sum / total_weight)[first:], np.sqrt(variance_sum / total_weight)[first:]


def _stretches(counts: Counts, first: int, stop: int) -> list[tuple[slice, Floats]]:
    """Those that bear on the days from `first` to `stop`, the latest first, each with its weight on each day.

    Neighbours overlap by half. Of the overlap, each has the third nearer its own middle to itself.
    """
    if len(counts) < _LEAST_REPORTS:
        return []
    first_case = int(counts.start[0])
    stretches = []
    fading_out = np.zeros(0)
    while stop > first_case:
        start = max(stop - _stretch_days(counts, stop), first_case)
        fade = np.ones(stop - start)
        shared_days = min(len(fading_out), len(fade))
        fade[len(fade) - shared_days :] = fading_out[len(fading_out) - shared_days :]
        overlap = 0 if start == first_case else len(fade) // 2
        fading_in = np.clip(np.linspace(-1, 2, overlap), 0, 1)
        fade[:overlap] *= fading_in
        stretches.append((slice(start, stop), fade))
        if overlap == 0 or start + overlap <= first:
            break
        stop = start + overlap
        fading_out = 1 - fading_in
    return stretches


def _stretch_days(counts: Counts, stop: int) -> int:
    """The length of the stretch that ends at `stop`, in whole weeks."""
    last_spans = counts.length[counts.start < stop][-_REPORTS_PER_STRETCH:]
    weeks = np.ceil(_REPORTS_PER_STRETCH * last_spans.mean() / WEEK)
    return int(np.clip(WEEK * weeks, _LEAST_STRETCH_DAYS, _MOST_STRETCH_DAYS))


def _has_enough(reports: Reports) -> Flags:
    """For each day, whether the reports up to it, its own included, have cases enough for an Rt."""
    if len(reports) < _LEAST_REPORTS or reports.stop[-1] - reports.start[0] < _LEAST_DAYS:
        return np.zeros(reports.days, bool)
    days = np.arange(reports.days)[:, None]
    has_begun = reports.start <= days
    spans = reports.stop - reports.start
    is_recent = has_begun & (reports.stop > days + 1 - np.maximum(_RECENT_DAYS, _LEAST_REPORTS * spans))
    known_cases = reports.cases * reports.completeness
    reports_with_cases = (is_recent & (reports.cases > 0)).sum(axis=1)
    return np.asarray((is_recent @ known_cases >= _LEAST_CASES) & (reports_with_cases >= _LEAST_REPORTS_WITH_CASES))
