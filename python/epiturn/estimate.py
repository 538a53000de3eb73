"""A number or a date with its interval, and the quantile arithmetic behind intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints

# The quantile levels that the forecast hubs ask for: every 5%, and two more in each tail.
LEVELS = np.round([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99], 3)
# The median, and the low and high ends of a 95% interval.
CENTRAL_95 = np.array([0.5, 0.025, 0.975])

# A normal distribution has 95% of its mass within this many standard deviations of its mean.
_NORMAL_95 = 1.96
# Numbers in this range are written whole. Smaller ones need decimals; a float has too few digits for larger ones.
_LEAST_WRITTEN_WHOLE = 100
_MOST_WRITTEN_WHOLE = 1e15


def is_missing(value: object) -> bool:
    """Whether it is None, NaT or NaN."""
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or value is pd.NaT


def say(value: Any) -> str:
    """A value as people write it, with no more digits than it deserves."""
    if is_missing(value):
        return "-"
    if isinstance(value, pd.Timestamp):
        return f"{value.day} {value:%b %Y}"
    if isinstance(value, str | bool):
        return str(value)
    if _LEAST_WRITTEN_WHOLE <= abs(value) < _MOST_WRITTEN_WHOLE:
        return f"{value:,.0f}"
    return f"{value:.3g}"


@dataclass(frozen=True, repr=False)
class Estimate:
    """A number or a date with its 95% interval, or the reason why there is none.

    Parameters
    ----------
    value : float or pandas.Timestamp, optional
        The estimate; None if the data cannot support one.
    low, high : float or pandas.Timestamp, optional
        The ends of its 95% interval. An unbounded end is None.
    note : str, default ""
        Why the value is withheld, or a remark on it.

    Examples
    --------
    >>> import epiturn as et
    >>> print(et.Estimate(1.25, 1.1, None))
    1.25 (95% interval 1.1 to unbounded)
    >>> et.track(et.example())["cases_peak"]
    Estimate(... 2030 (95% interval ... to ...))
    """

    value: Any = None
    low: Any = None
    high: Any = None
    note: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return self.note
        text = say(self.value)
        is_exact = self.low == self.high == self.value
        if not is_exact:
            text += f" (95% interval {_say_end(self.low)} to {_say_end(self.high)})"
        if self.note:
            text += f"; {self.note}"
        return text

    def __repr__(self) -> str:
        return f"Estimate({self})"


def _say_end(end: Any) -> str:
    return "unbounded" if end is None else say(end)


def quantiles(draws: Floats, levels: Floats = CENTRAL_95) -> Floats:
    """NumPy's usual quantiles of the draws along the first axis. Everything that is printed or exported uses these."""
    return sorted_quantiles(np.sort(draws.T), levels).T


def stated_quantiles(draws: Floats, levels: Floats = CENTRAL_95) -> Floats:
    """As `quantiles`, but to the nearest whole number if all the draws are whole, as counts in a sentence must be."""
    values = quantiles(draws, levels)
    return np.rint(values) if (draws == np.rint(draws)).all() else values


def sorted_quantiles(ordered: Floats, levels: Floats) -> Floats:
    """As `quantiles`, along the last axis of sorted draws. One that rests on an infinite draw is infinite."""
    ranks = np.minimum(np.maximum(levels, 0), 1) * (ordered.shape[-1] - 1)
    below = ordered.take(ranks.astype(int), axis=-1)
    above = ordered.take(np.ceil(ranks).astype(int), axis=-1)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(np.isinf(below), below, below + ranks % 1 * (above - below)))


def censored_quantiles(draws: Floats, levels: Floats = CENTRAL_95) -> Floats:
    """Quantiles that are draws themselves, for dates: a day between two weeks' ends would be no week's end.

    Draws run along the first axis. These are NumPy's "inverted_cdf", without its cost for each call.
    """
    ordered = np.sort(draws, axis=0)
    # NaN sorts last, and leaves every quantile unknown.
    return np.asarray(np.where(np.isnan(ordered[-1]), np.nan, ordered[ranks_of_draws(len(ordered), levels)]))


def ranks_of_draws(count: int, levels: Floats = CENTRAL_95) -> Ints:
    """Which of so many sorted draws are those quantiles."""
    return np.asarray(np.maximum(np.ceil(count * np.asarray(levels) - 1), 0), dtype=np.int64)


def monte_carlo_error(ordered: Floats, levels: Floats) -> Floats:
    """The standard error of quantiles of sorted draws; NaN where infinite draws leave it unknown.

    The share of draws below a quantile is binomial. Its 95% interval gives one for the quantile, and the width
    of that gives the standard error.
    """
    margin = _NORMAL_95 * np.sqrt(levels * (1 - levels) / ordered.shape[-1])
    ends = sorted_quantiles(ordered, np.array([levels - margin, levels + margin]))
    with np.errstate(invalid="ignore"):
        width = ends[..., 1, :] - ends[..., 0, :]
    return np.where(np.isfinite(width), width / (2 * _NORMAL_95), np.nan)
