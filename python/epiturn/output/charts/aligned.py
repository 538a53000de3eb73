"""`plot_aligned`: several regions on one chart, each from its own 100th case."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from epiturn.arrays import Floats
from epiturn.errors import DataError, EpiturnWarning, require_choice
from epiturn.output.charts import pens
from epiturn.output.charts.chart import PLAIN_NUMBERS, Chart
from epiturn.output.charts.plot import plot
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView
from epiturn.targets.load import DEFAULT_STAY
from epiturn.tracking.curves import FIRST_CASES, Curves, smoothed
from epiturn.units import WEEK

_YLABELS = {"growth_rate": "Net growth of active cases a day", "cases": "Cases a day", "active": "Active cases"}
# From `_check_days`, past `plot_aligned`, to the user's line.
_USERS_FRAME = 3


def plot_aligned(
    regions: Mapping[str, Outbreak],
    of: str = "growth_rate",
    *,
    days: int | None = 90,
    ax: Axes | None = None,
    log: bool = False,
) -> Axes:
    """Plot several regions by the days since each one's 100th case.

    This shows whether a region is following the course of others whose outbreaks began earlier. The curves
    are of 7-day means.

    Parameters
    ----------
    regions : mapping of str to Outbreak
        The regions, by their names in the legend. One that has not reached 100 cases is left out.
    of : {"growth_rate", "cases", "active"}, default "growth_rate"
        The net growth of active cases a day, as a share of them; new cases a day; or active cases. Where a
        region has no usable recoveries, each case counts as active for 20 days.
    days : int or None, default 90
        How many days to show, from the 100th case. None shows them all.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    log : bool, default False
        Whether the vertical axis is logarithmic.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    DataError
        If no region has reached 100 cases, or `days` is not a whole number.

    Examples
    --------
    >>> import epiturn as et
    >>> outbreak = et.example()
    >>> regions = {"Now": outbreak, "In January": outbreak.between(None, "2030-01-31")}
    >>> ax = et.plot_aligned(regions, "cases", log=True)
    >>> ax.get_xlabel(), len(ax.lines)
    ('Days since the 100th case', 2)
    """
    require_choice("of", of, _YLABELS)
    _check_days(days)
    curves = {}
    for name, outbreak in regions.items():
        curve = _from_100th_case(checked_view(outbreak), of)
        if curve is not None:
            curves[name] = curve[:days]
    if not curves:
        raise DataError(f"No region has reached {FIRST_CASES} cases, so none can be aligned.")

    chart = Chart("Regions aligned at their 100th case", _YLABELS[of], PLAIN_NUMBERS, values="counts")
    chart.across = "Days since the 100th case"
    for number, (name, curve) in enumerate(curves.items()):
        chart.line(pens.numbered(number), str(name), np.arange(len(curve)), curve)
    if of == "growth_rate":
        chart.values = "numbers"
        chart.rules.append((0, ""))
    return plot(chart, ax, log)


def _check_days(days: object) -> None:
    if days is None:
        return
    advice = f"days must be a whole number from 1, or None for all the days; not {days!r}."
    if not isinstance(days, numbers.Integral):
        raise DataError(advice)
    if int(days) < 1:
        # Release 0.1.0 drew these, so they are not refused.
        outcome = "No days are shown." if days == 0 else "That many days are left off the end of each curve."
        warnings.warn(f"{advice} {outcome}", EpiturnWarning, stacklevel=_USERS_FRAME)


def _from_100th_case(series: OutbreakView, of: str) -> Floats | None:
    """The curve from that day on, or None if the region never reaches it."""
    days_with_enough = np.flatnonzero(series.whole().running_total("cases") >= FIRST_CASES)
    if len(days_with_enough) == 0:
        return None
    # The mean of the week around a day is stored at that week's end.
    first = days_with_enough[0] + WEEK // 2
    curves = Curves.of(series, DEFAULT_STAY, use_recoveries=True)
    cases = smoothed(curves.cases, WEEK)[first:]
    if of == "cases":
        return cases
    active = smoothed(curves.active, WEEK)[first:]
    if of == "active":
        return active
    removed = smoothed(curves.removed, WEEK)[first:]
    # With less than one active case there is no rate to speak of.
    return (cases - removed) / np.where(active >= 1, active, np.nan)
