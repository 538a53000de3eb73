"""`rt`: the Rt curve as a table."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiturn.distributions import MAX_LAG, Delay, survival
from epiturn.errors import JUST_ABOVE_ZERO, EpiturnWarning, require_number
from epiturn.nowcasting.series import STEADY_DRAWS, complete
from epiturn.reproduction.curve import GENERATION_UNCERTAINTY, RtCurve, rt_curve
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.series.outbreak import Outbreak, checked_view

_LEAST_REPORTS = 3
# Beyond this, the generation time is not known to within a factor of seven, and Rt means nothing.
_MOST_GENERATION_UNCERTAINTY = 0.5
LEVELS = (0.025, 0.5, 0.975)


def rt(
    outbreak: Outbreak,
    generation_time: Delay = DEFAULT_GENERATION_TIME,
    *,
    generation_uncertainty: float = GENERATION_UNCERTAINTY,
    delay: Delay | None = None,
    levels: Sequence[float] = LEVELS,
    nowcast: bool = True,
) -> pd.DataFrame:
    """Estimate the reproduction number Rt on each day, up to the last.

    This is the Rt that `track`, `forecast` and the report give. It takes daily, weekly or irregular reports, and
    allows for weekdays, overdispersion, stray reports and late reports. How smooth it is follows from the data,
    and it keeps a step sharp.

    Parameters
    ----------
    outbreak : Outbreak
        The data: counts, or rates, shares or levels that are proportional to incidence. Its repaired cases are
        used, with those from before its start.
    generation_time : Gamma, distribution, sequence of float or float, default Gamma(mean=5.5, sd=2.5)
        The days from one infection to those that it causes, in any of the forms that `Gamma` lists. The default
        is near the estimates for COVID-19 in 2020.
    generation_uncertainty : float, default 0.1
        The standard error of the mean generation time, as a share of that mean, from 0 to 0.5. It widens the
        intervals where Rt is far from 1, and leaves `growing` as it is.
    delay : Gamma, distribution, sequence of float or float, optional
        The days from infection to the date that a case has in the data. The curve is moved back by their mean,
        to the nearest day, and so ends that much earlier. Without it, Rt is dated as the cases are.
    levels : sequence of float, default (0.025, 0.5, 0.975)
        The quantiles to give, each between 0 and 1.
    nowcast : bool, default True
        Whether to allow for late reports. A recent row then counts for less, the less of it is known.
        Without earlier versions or a delay, rows flagged as incomplete are set aside. What was done is
        in the table's `attrs["notes"]`; if the last values may be incomplete, that is also a warning.

    Returns
    -------
    pandas.DataFrame
        A row for each day. The columns are `mean`, `sd`, one for each level, `growing` (the chance that Rt is
        above 1) and `reliable`. That is False, and the rest are NaN, where the fortnight up to the day (or its
        last three reports) had fewer than 12 cases, where the 95% interval spans over a factor of ten, or where
        the earlier cases are too few to explain the day's, so that Rt would be over 20.

    Raises
    ------
    DataError
        If there are fewer than three usable reports of cases, all are zero, or a setting is out of range.

    See Also
    --------
    cori_rt : EpiEstim's estimate, on sliding windows.

    Examples
    --------
    Cases that double each week, reported once a week:

    >>> import epiturn as et
    >>> import pandas as pd
    >>> saturdays = pd.date_range("2030-01-05", periods=8, freq="7D")
    >>> weekly = et.read(pd.Series([100 * 2**week for week in range(8)], saturdays), cumulative=False)
    >>> rt = et.rt(weekly, et.Gamma(mean=3, sd=1.5))
    >>> list(rt.columns)
    ['mean', 'sd', 0.025, 0.5, 0.975, 'growing', 'reliable']
    >>> round(float(rt[0.5].iloc[-1]), 1)
    1.3
    """
    uncertainty = require_number("generation_uncertainty", generation_uncertainty, 0, _MOST_GENERATION_UNCERTAINTY)
    for level in levels:
        require_number("levels", level, JUST_ABOVE_ZERO, np.nextafter(1, 0))
    days_back = 0 if delay is None else _mean_days(delay)
    completed = complete(checked_view(outbreak), nowcast, draws=STEADY_DRAWS, seed=0)
    series = completed.series
    series.require_reports("cases", _LEAST_REPORTS, "Rt")

    curve = rt_curve(completed, generation_time, generation_uncertainty=uncertainty)
    table = tabulated(curve, series.calendar.index(-days_back, series.days - days_back), levels)
    if completed.notes:
        table.attrs["notes"] = completed.notes
    if completed.notes and not completed.recent:
        warnings.warn(" ".join(completed.notes), EpiturnWarning, stacklevel=2)
    return table


def tabulated(curve: RtCurve, days: pd.Index, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
    """The table that `rt` describes."""
    mean, sd = curve.moments()
    columns: dict[object, object] = {"mean": mean, "sd": sd}
    for level in levels:
        columns[level] = curve.quantile(level)
    columns["growing"] = curve.growing
    columns["reliable"] = curve.known
    return pd.DataFrame(columns, index=days)


def _mean_days(delay: Delay) -> int:
    """A distribution's daily shares belong to the middles of their days, and listed ones to whole days."""
    if isinstance(delay, numbers.Real):
        return round(require_number("delay", delay, 0, MAX_LAG))
    whole_days = float(survival(delay, "delay")[1:].sum())
    return round(whole_days + 0.5 if hasattr(delay, "cdf") else whole_days)
