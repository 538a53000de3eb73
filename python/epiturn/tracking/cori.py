"""Rt by the method of Cori, Ferguson, Fraser and Cauchemez (2013), as in EpiEstim."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.distributions import MAX_LAG, Delay, Gamma, generation_weights
from epiturn.errors import JUST_ABOVE_ZERO, DataError, EpiturnWarning, require_number, require_whole
from epiturn.nowcasting.series import STEADY_DRAWS, NowcastSeries, complete
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK

# EpiEstim's prior for Rt.
_PRIOR = Gamma(mean=5, sd=5)
# Cori et al. advise waiting for this many cases, which gives a coefficient of variation of 0.3.
_ENOUGH_CASES = 12
# With less than one earlier case's worth of infectiousness, nothing in the data explains a window's cases.
_ENOUGH_INFECTIOUSNESS = 1
# Cases from before the data would add more than this share to a window's infectiousness, and so to its Rt.
_MOST_SHARE_UNSEEN = 0.05
# One report to infect, and one to be infected.
_LEAST_REPORTS = 2
# The posterior is mixed over this many draws of a nowcast.
_NOWCAST_DRAWS_MIXED = 200


def cori_rt(
    outbreak: Outbreak,
    generation_time: Delay = DEFAULT_GENERATION_TIME,
    *,
    window: int = 7,
    prior: Gamma = _PRIOR,
    levels: Sequence[float] = (0.025, 0.5, 0.975),
    nowcast: bool = True,
) -> pd.DataFrame:
    """Estimate the reproduction number Rt on sliding windows, as EpiEstim does.

    Parameters
    ----------
    outbreak : Outbreak
        The data. Its repaired curve of cases is used, and cases from before its start still infect.
    generation_time : Gamma, distribution, sequence of float or float, default Gamma(mean=5.5, sd=2.5)
        The days from one infection to those that it causes, in any of the forms that `Gamma` lists. The default
        is near the estimates for COVID-19.
    window : int, default 7
        The number of days over which Rt is taken as constant.
    prior : Gamma, default Gamma(mean=5, sd=5)
        The prior distribution of Rt.
    levels : sequence of float, default (0.025, 0.5, 0.975)
        The quantiles of the posterior to give.
    nowcast : bool, default True
        Whether to allow for late reports. The estimates then rest on the nowcast and carry its uncertainty.
        Without earlier versions or a delay, rows flagged as incomplete are set aside. What was done is
        in the table's `attrs["notes"]`; if the last values may be incomplete, that is also a warning.

    Returns
    -------
    pandas.DataFrame
        A row for each window, by its last day. The columns are `mean`, `sd`, one for each level, and `reliable`.
        That is False where the window has fewer than 12 cases, or no earlier cases to explain them, so that the
        prior shows through. It is also False for the first windows, whose cases may have come from unreported
        ones before the data began: the method takes those as none, which puts Rt too high.

    Raises
    ------
    DataError
        If there are no cases, or no more days than `window`; or if `prior` is not a gamma distribution.

    See Also
    --------
    rt : The Rt that epiturn itself gives, which allows for weekdays, overdispersion and weekly reports.

    Notes
    -----
    With daily cases `I` and generation weights `w`, the infectiousness on day `t` is
    `L(t) = sum of I(t - s) w(s) over s >= 1`. The posterior is a gamma distribution. Its shape is the prior's
    plus the window's sum of `I`, and its rate is the prior's plus the window's sum of `L`.

    References
    ----------
    Cori, Ferguson, Fraser and Cauchemez (2013).

    Examples
    --------
    Steady counts have an Rt of 1.

    >>> import epiturn as et
    >>> steady = et.read([500] * 40, cumulative=False)
    >>> rt = et.cori_rt(steady, et.Gamma(mean=4, sd=2))
    >>> list(rt.columns)
    ['mean', 'sd', 0.025, 0.5, 0.975, 'reliable']
    >>> round(float(rt["mean"].iloc[-1]), 2)
    1.0
    """
    require_whole("window", window, 1, MAX_LAG)
    _require_prior(prior)
    checked_view(outbreak).require_count_scale("Rt")
    completed = complete(checked_view(outbreak), nowcast, draws=STEADY_DRAWS, seed=0)
    series = completed.series
    series.require_counts("cases", _LEAST_REPORTS, "Rt")
    whole = series.whole()
    stop = whole.counts("cases").end
    if stop - series.earlier_days <= window:
        raise DataError(
            f"Too short: Rt over {window}-day windows needs at least {window + 1} days. Use a shorter window."
        )

    weights = generation_weights(generation_time)
    cases, infectiousness = _sums_by_window(series, stop, weights, window)
    shape, scale = _posterior(cases, infectiousness, prior)
    if completed.recent:
        shape, scale = _mixed_posterior(completed, stop, weights, window, prior)
    columns = _columns(shape, scale, levels)
    has_enough = (cases >= _ENOUGH_CASES) & (infectiousness >= _ENOUGH_INFECTIOUSNESS)
    unseen = _unseen_infectiousness(whole.counts("cases").daily, weights, window)[-len(cases) :]
    columns["reliable"] = has_enough & (unseen <= _MOST_SHARE_UNSEEN * infectiousness)

    table = pd.DataFrame(columns, index=whole.calendar.index(stop - len(cases), stop))
    if completed.notes:
        table.attrs["notes"] = completed.notes
    if completed.notes and not completed.recent:
        warnings.warn(" ".join(completed.notes), EpiturnWarning, stacklevel=2)
    return table


def _require_prior(prior: object) -> None:
    """Only its two moments are used, so anything that has them will do."""
    if not hasattr(prior, "mean") or not hasattr(prior, "sd"):
        raise DataError(f"prior must be a gamma distribution, such as epiturn.Gamma(mean=5, sd=5); not {prior!r}.")
    require_number("The prior's mean", prior.mean, JUST_ABOVE_ZERO)
    require_number("The prior's sd", prior.sd, JUST_ABOVE_ZERO)


def _sums_by_window(series: OutbreakView, stop: int, weights: Floats, window: int) -> tuple[Floats, Floats]:
    """The cases of each window up to position `stop` of the whole series, and the infectiousness of earlier ones."""
    daily = series.whole().counts("cases").daily[:stop]
    # Under one draw of a nowcast the last report may be set aside, and the day before then stands in for it.
    daily = np.pad(daily, (0, stop - len(daily)), mode="edge")
    daily_infectiousness = np.convolve(daily, weights)[:stop]
    # The very first day's cases have no earlier ones to come from.
    first_day = max(series.earlier_days, 1)
    cases = np.convolve(daily[first_day:], np.ones(window), "valid")
    infectiousness = np.convolve(daily_infectiousness[first_day:], np.ones(window), "valid")
    return cases, infectiousness


def _unseen_infectiousness(daily: Floats, weights: Floats, window: int) -> Floats:
    """In each window, that of the cases from before the first reported, had there been as many as in the first week.

    The method takes them as none, which makes its first estimates too high.
    """
    first_case = int(np.argmax(daily > 0))
    opening_level = daily[first_case : first_case + WEEK].mean()
    days_since = np.maximum(np.arange(len(daily)) - first_case, 0)
    share_from_before = 1 - np.cumsum(weights)[np.minimum(days_since, len(weights) - 1)]
    return np.asarray(np.convolve(opening_level * share_from_before, np.ones(window), "valid"))


def _posterior(cases: Floats, infectiousness: Floats, prior: Gamma) -> tuple[Floats, Floats]:
    """The shape and scale of Rt's gamma distribution in each window."""
    prior_shape = (prior.mean / prior.sd) ** 2
    prior_rate = prior.mean / prior.sd**2
    return prior_shape + cases, 1 / (prior_rate + infectiousness)


def _mixed_posterior(
    completed: NowcastSeries, stop: int, weights: Floats, window: int, prior: Gamma
) -> tuple[Floats, Floats]:
    """The gamma distribution with the mean and variance of the posteriors under all of a nowcast's draws."""
    sums = [_sums_by_window(completed.imputed(draw), stop, weights, window) for draw in range(_NOWCAST_DRAWS_MIXED)]
    cases, infectiousness = np.stack(sums, axis=1)
    shapes, scales = _posterior(cases, infectiousness, prior)
    means = shapes * scales
    mean = means.mean(axis=0)
    variance = (means * scales).mean(axis=0) + means.var(axis=0)
    return mean**2 / variance, variance / mean


def _columns(shape: Floats, scale: Floats, levels: Sequence[float]) -> dict[object, object]:
    """The mean, the standard deviation and the quantiles of Rt in each window."""
    from scipy.special import gammaincinv

    columns: dict[object, object] = {"mean": shape * scale, "sd": np.sqrt(shape) * scale}
    for level in levels:
        probability = require_number("levels", level, 0, 1)
        columns[level] = gammaincinv(shape, probability) * scale
    return columns
