"""Distributions of delays in days: to onset, between generations, of a hospital stay.

SciPy is imported where it is used, because it is slow to load.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol, TypeAlias

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.errors import JUST_ABOVE_ZERO, DataError, require_number, require_whole
from epiturn.special import gamma_cdf

# No delay may be longer than a year.
MAX_LAG = 366

# A mean or a standard deviation must be positive, and a quarter of an hour is as good as none in daily data.
_LEAST_DAYS = 0.01
# Probabilities may miss 1 by this much, as rounded ones do. They are then scaled to add up to 1.
_TOTAL_TOLERANCE = 0.01
# An endless tail is cut where this much probability is left, since every day kept slows the models down.
_TAIL = 1e-3
# A distribution whose last day has less probability than this has faded out, and has no end of its own.
_FADED_OUT = 1e-9
# A gamma generation time keeps all but this much of its tail, so that Rt agrees with EpiEstim's to many digits.
_GENERATION_TAIL = 1e-12
# A generation time that is given as a number has this standard deviation for each day of its mean.
_GENERATION_SD_PER_DAY = 0.5
_HOURS_A_DAY = 24


class HasCdf(Protocol):
    """Anything with a cumulative distribution function, such as a frozen SciPy distribution."""

    def cdf(self, days: Any, /) -> Any: ...


# One of the classes below, a frozen SciPy distribution, a fixed number of days, or a probability for each day from 0.
Delay: TypeAlias = HasCdf | float | Sequence[float] | Floats


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution of a delay, by its mean and standard deviation.

    Adding two gives the gamma distribution with the mean and variance of their sum.

    Wherever a delay is asked for, an `Exponential`, a frozen SciPy distribution, a list of daily probabilities
    from day 0, or a number of days will do too. A generation time that is given as a number is taken as a gamma
    distribution whose standard deviation is half of it.

    Parameters
    ----------
    mean : float
        The mean in days, from 0.01 to 366.
    sd : float
        The standard deviation in days, from 0.01 to 366.

    Examples
    --------
    >>> import epiturn as et
    >>> incubation = et.Gamma(mean=5, sd=3)
    >>> reporting = et.Gamma(mean=6, sd=4)
    >>> incubation + reporting
    Gamma(mean=11, sd=5.0)
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_number("mean", self.mean, _LEAST_DAYS, MAX_LAG)
        require_number("sd", self.sd, _LEAST_DAYS, MAX_LAG)

    def cdf(self, days: Floats) -> Floats:
        """Give the chance that the delay is over within a number of days.

        Parameters
        ----------
        days : array_like
            Numbers of days, which need not be whole.

        Returns
        -------
        numpy.ndarray
            The chance for each.

        Examples
        --------
        >>> import epiturn as et
        >>> et.Gamma(mean=5, sd=2).cdf([0, 5, 10]).round(2).tolist()
        [0.0, 0.55, 0.98]
        """
        shape = (self.mean / self.sd) ** 2
        scaled_days = np.maximum(days, 0) * self.mean / self.sd**2
        return gamma_cdf(shape, scaled_days)

    def __add__(self, other: Gamma) -> Gamma:
        if not isinstance(other, Gamma):
            return NotImplemented
        return Gamma(self.mean + other.mean, math.hypot(self.sd, other.sd))


@dataclass(frozen=True)
class Exponential:
    """An exponential distribution of a delay, cut off at a maximum.

    Parameters
    ----------
    mean : float
        The mean in days before the cut, from 0.01 to 366. The cut makes the true mean shorter.
    maximum : int
        The longest delay in days, from 2 to 366.

    Examples
    --------
    >>> import epiturn as et
    >>> et.Exponential(mean=5.2, maximum=20)
    Exponential(mean=5.2, maximum=20)
    """

    mean: float
    maximum: int

    def __post_init__(self) -> None:
        require_number("mean", self.mean, _LEAST_DAYS, MAX_LAG)
        require_whole("maximum", self.maximum, least=2, most=MAX_LAG)

    def cdf(self, days: Floats) -> Floats:
        """Give the chance that the delay is over within a number of days.

        Parameters
        ----------
        days : array_like
            Numbers of days, which need not be whole.

        Returns
        -------
        numpy.ndarray
            The chance for each, which is 1 from `maximum` on.

        Examples
        --------
        >>> import epiturn as et
        >>> et.Exponential(mean=5, maximum=20).cdf([1, 5, 20]).round(2).tolist()
        [0.18, 0.64, 1.0]
        """
        capped_days = np.clip(days, 0, self.maximum)
        return np.expm1(-capped_days / self.mean) / math.expm1(-self.maximum / self.mean)


def frozen(delay: Delay) -> Delay:
    """A copy that cannot change under an immutable model."""
    if isinstance(delay, list | np.ndarray):
        return tuple(float(share) for share in delay)
    return delay


def survival(delay: Delay, name: str) -> Floats:
    """The chance that the delay lasts at least `k` days, for `k = 0, 1, ...` up to the first 0.

    `name` is the argument that the delay came from, for errors.
    """
    if isinstance(delay, numbers.Real):
        ended = _ended_if_fixed(require_number(name, delay, 1, MAX_LAG))
    elif hasattr(delay, "cdf"):
        ended = _ended_by_cdf(delay, name)
    else:
        ended = _ended_by_probabilities(delay, name)
    lasting = 1 - ended / ended[-1]
    return _up_to_first(lasting, lasting <= 0)


def shares_staying(stay: Delay) -> Floats:
    """The share of a day's admissions that is in a bed at the end of that day, of the next, and so on.

    The shares add up to the mean stay, so that steady admissions fill that many times as many beds.
    """
    lasting = survival(stay, "stay")[:-1]
    if not hasattr(stay, "cdf"):
        return lasting
    # Admissions come at all hours, so by the end of their first day they have stayed half a day on average.
    hours = (np.arange(_HOURS_A_DAY) + 0.5) / _HOURS_A_DAY
    days_in_bed = np.add.outer(np.arange(len(lasting)), hours)
    left = np.asarray(stay.cdf(days_in_bed.ravel()), dtype=float).reshape(days_in_bed.shape)
    # Stays below zero are left out.
    positive = 1 - np.asarray(stay.cdf(np.array([-JUST_ABOVE_ZERO])), dtype=float)
    return np.asarray((1 - left.mean(axis=1)) / positive)


# Each of the next three gives the chance that the delay has ended before day k, for k = 0, 1, ...


def _ended_if_fixed(length: float) -> Floats:
    """A length that is not whole is shared between the two days around it."""
    days = np.arange(MAX_LAG + 1.0)
    return np.clip(days + 1 - length, 0, 1)


def _ended_by_cdf(delay: HasCdf, name: str) -> Floats:
    cdf: Floats = np.asarray(delay.cdf(np.arange(MAX_LAG + 1.0)), dtype=float)
    # Delays below zero are left out.
    ended: Floats = cdf - cdf[0]
    total = ended[-1]
    if not np.isfinite(ended).all() or total < 1 - _TOTAL_TOLERANCE:
        raise DataError(f"{name} must be a distribution of positive delays that are over within {MAX_LAG} days.")

    last_day = np.argmax(ended >= total)
    chance_of_last_day = np.diff(ended)[last_day - 1]
    has_its_own_end = total >= 1 and chance_of_last_day >= _FADED_OUT
    if has_its_own_end:
        return ended
    return _up_to_first(ended, ended >= total - _TAIL)


def _ended_by_probabilities(probabilities: object, name: str) -> Floats:
    try:
        shares = np.asarray(probabilities, dtype=float)
    except (TypeError, ValueError):
        shares = np.zeros(0)
    if not _are_daily_probabilities(shares):
        raise DataError(f"{name} must be a distribution, a number of days, or daily probabilities that add up to 1.")
    return np.concatenate([[0.0], np.cumsum(shares)])


def _are_daily_probabilities(shares: Floats) -> bool:
    if shares.ndim != 1 or not 0 < len(shares) <= MAX_LAG:
        return False
    return bool((shares >= 0).all() and abs(shares.sum() - 1) < _TOTAL_TOLERANCE)


def generation_weights(delay: Delay) -> Floats:
    """The share of transmission at each whole lag from 0. There is none at lag 0."""
    if isinstance(delay, numbers.Real):
        mean = float(delay)
        delay = Gamma(mean, _GENERATION_SD_PER_DAY * mean)
    if isinstance(delay, Gamma):
        return _gamma_generation_weights(delay).copy()

    daily_shares = -np.diff(survival(delay, "generation_time"))
    if hasattr(delay, "cdf"):
        return _on_whole_lags(daily_shares)
    if daily_shares[0] > 0:
        raise DataError("generation_time lists probabilities from lag 0, and the first must be 0.")
    return daily_shares


def _on_whole_lags(daily_shares: Floats) -> Floats:
    """Each day lies between two whole lags, which get half of its share each. Lag 0 passes its half on to lag 1."""
    weights = np.convolve(daily_shares, [0.5, 0.5])
    weights[1] += weights[0]
    weights[0] = 0.0
    return weights


# Every region of a forecast asks for the same ones.
@lru_cache(maxsize=8)
def _gamma_generation_weights(delay: Gamma) -> Floats:
    """Discretised as EpiEstim does: one day plus a gamma delay, shared linearly between the whole lags around it.

    Such shares are the second differences of the integral of the distribution function.
    """
    if delay.mean <= 1:
        raise DataError(f"generation_time needs a mean above 1 day, not {delay.mean:g}.")
    shifted_mean = delay.mean - 1
    shape = (shifted_mean / delay.sd) ** 2
    scale = delay.sd**2 / shifted_mean

    # The weight at lag k takes the integral at k - 2, k - 1 and k.
    days = np.arange(-2.0, MAX_LAG + 1)
    scaled_days = np.maximum(days, 0) / scale
    integral = days * gamma_cdf(shape, scaled_days) - shape * scale * gamma_cdf(shape + 1, scaled_days)
    weights: Floats = np.maximum(np.diff(integral, 2), 0)

    nearly_all = 1 - _GENERATION_TAIL
    if weights.sum() > nearly_all:
        return _up_to_first(weights, np.cumsum(weights) > nearly_all)
    return weights


def _up_to_first(values: Floats, condition: Flags) -> Floats:
    """The values up to and including the first at which the condition holds."""
    return values[: np.argmax(condition) + 1]


def shares_reported(delay: Delay) -> Floats:
    """The share of a day's cases that is known on that day, a day later, and so on until it is 1."""
    if isinstance(delay, numbers.Real):
        mean = require_number("reporting_delay", delay, 0.1, MAX_LAG)
        delay = Gamma(mean, mean / 2)
    return 1 - survival(delay, "reporting_delay")[1:]
