"""A forecast in the format that hubverse forecast hubs accept. Their weeks run from Sunday to Saturday."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.errors import DataError, EpiturnWarning, require_whole
from epiturn.forecasting.periods import Periods, day_of, iso, tidied
from epiturn.results.estimate import LEVELS
from epiturn.results.forecast import Forecast
from epiturn.series.calendar import When
from epiturn.units import WEEK
from epiturn.views import view_of

COLUMNS = [
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
]
# Dates are counted from 1 January 1970, and 3 January was a Saturday.
_SATURDAY = 2
# A year either way: no forecast reaches further.
_FURTHEST_HORIZON = 52

Row = dict[str, Any]


def to_hubverse(
    forecast: Forecast,
    *,
    location: str,
    target: str = "wk inc case",
    reference_date: When | None = None,
    horizons: Sequence[int] = (0, 1, 2, 3),
    season: tuple[When, When] | None = None,
) -> pd.DataFrame:
    """Give a forecast's weekly totals as the table that a hubverse hub accepts.

    Weeks run from Sunday to Saturday. The days of a week that are already known count as reported, or as nowcast.
    Days without a report are filled in, and weeks that end on another day are shared out by their days; either
    brings a warning. Counts are rounded, while rates and shares keep their fractions and their unit.

    Parameters
    ----------
    forecast : Forecast
        A forecast of cases or deaths, from data with dates.
    location : str
        The hub's code for the region.
    target : str, default "wk inc case"
        The hub's name for the weekly total.
    reference_date : str or date, optional
        The Saturday that ends the week of horizon 0; by default the first one after the data.
    horizons : sequence of int, default (0, 1, 2, 3)
        The weeks to give, counted from the reference date. They may be negative.
    season : tuple of (str or date, str or date), optional
        A season's first and last Saturday. Adds the size of its peak week (quantiles) and which week that is
        (probabilities), as the targets "peak inc ..." and "peak week inc ...". The forecast must reach its end.

    Returns
    -------
    pandas.DataFrame
        The hub's columns, with a row for each quantile or probability. Write it with `to_csv(index=False)`.

    Raises
    ------
    DataError
        If a date is not a Saturday, or a week lies before the data or past the forecast.

    Examples
    --------
    >>> import epiturn as et
    >>> forecast = et.forecast(et.example(), days=28, draws=200)
    >>> table = et.to_hubverse(forecast, location="06", target="wk inc flu hosp", horizons=[0, 1])
    >>> table.groupby("target_end_date").size().to_dict()
    {'2030-02-23': 23, '2030-03-02': 23}
    """
    series = view_of(forecast.outbreak)
    calendar = series.calendar
    if not calendar.dated or forecast.target == "active":
        raise DataError(
            "Hub output needs dated counts of cases or deaths. Read data with dates, and forecast one of those."
        )
    weeks = Periods(forecast)
    if reference_date is None:
        tomorrow = calendar.origin + series.days
        reference = tomorrow + _days_until_saturday(tomorrow)
    else:
        reference = _require_saturday(reference_date, "reference_date")

    rows = []
    saturdays = []
    for horizon in horizons:
        saturday = reference + WEEK * require_whole("A horizon", horizon, -_FURTHEST_HORIZON, _FURTHEST_HORIZON)
        task = {"target": target, "horizon": horizon, "target_end_date": iso(saturday)}
        rows += _quantile_rows(task, weeks.ending(saturday), weeks.counted)
        saturdays.append(saturday)
    if season is not None:
        rows += _peak_rows(weeks, _saturdays_of(season), target)
        saturdays += _saturdays_of(season)
    if saturdays:
        for caveat in weeks.caveats(min(saturdays) - WEEK + 1, max(saturdays)):
            warnings.warn(caveat, EpiturnWarning, stacklevel=2)

    shared = {"reference_date": iso(reference), "location": str(location)}
    table = pd.DataFrame([shared | row for row in rows], columns=COLUMNS)
    return table.astype({"horizon": "Int64"})


def _days_until_saturday(day: int) -> int:
    return (_SATURDAY - day) % WEEK


def _require_saturday(when: When, what: str) -> int:
    day = day_of(when, what)
    if _days_until_saturday(day) != 0:
        raise DataError(f"{what} must be a Saturday; {iso(day)} is not.")
    return day


def _saturdays_of(season: tuple[When, When]) -> range:
    first = _require_saturday(season[0], "The season's start")
    last = _require_saturday(season[1], "The season's end")
    if first > last:
        raise DataError("The season must start before it ends.")
    return range(first, last + 1, WEEK)


def _quantile_rows(task: Row, draws: Floats, counted: bool) -> list[Row]:
    quantiles = tidied(np.quantile(draws, LEVELS), whole=counted)
    rows = []
    for level, value in zip(LEVELS, quantiles, strict=True):
        rows.append(task | {"output_type": "quantile", "output_type_id": f"{level:g}", "value": value})
    return rows


def _peak_rows(weeks: Periods, saturdays: range, target: str) -> list[Row]:
    """The quantiles of the season's highest week, and each week's chance of being it."""
    heights, chances = weeks.peak(saturdays)
    name = target.removeprefix("wk ")
    no_week = {"horizon": None, "target_end_date": None}
    rows = _quantile_rows({"target": f"peak {name}", **no_week}, heights, weeks.counted)
    task = {"target": f"peak week {name}", **no_week}
    for saturday, chance in zip(saturdays, chances, strict=True):
        rows.append(task | {"output_type": "pmf", "output_type_id": iso(saturday), "value": chance})
    return rows
