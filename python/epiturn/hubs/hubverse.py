"""A forecast in the format that hubverse forecast hubs accept. Their weeks run from Sunday to Saturday."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence

import pandas as pd

from epiturn.errors import DataError, EpiturnWarning, require_whole
from epiturn.estimate import LEVELS
from epiturn.hubs.answers import Answerer
from epiturn.hubs.plan import Step, TargetRequest
from epiturn.hubs.targets import Kind
from epiturn.hubs.tasks import ModelTask, OutputType, Target, Values
from epiturn.hubs.units import Units
from epiturn.hubs.values import HubValues, day_of, iso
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
    if reference_date is None:
        tomorrow = calendar.origin + series.days
        reference = tomorrow + _days_until_saturday(tomorrow)
    else:
        reference = _require_saturday(reference_date, "reference_date")

    requests = _usual_requests(target, reference, horizons, season)
    values = HubValues(forecast)
    answerer = Answerer(values, Units(), population=None, origin=reference)
    rows = [row for request in requests for row in answerer.rows(request)]
    saturdays = [day for request in requests for day in request.days]
    if saturdays:
        for caveat in values.caveats(min(saturdays) - WEEK + 1, max(saturdays)):
            warnings.warn(caveat, EpiturnWarning, stacklevel=2)

    shared = {"reference_date": iso(reference), "location": str(location), "horizon": None, "target_end_date": None}
    table = pd.DataFrame([shared | row for row in rows], columns=COLUMNS)
    return table.assign(horizon=pd.to_numeric(table["horizon"]).astype("Int64"))


def _usual_requests(
    target: str, reference: int, horizons: Sequence[int], season: tuple[When, When] | None
) -> list[TargetRequest]:
    """What most hubs' tasks would ask."""
    steps = []
    for horizon in horizons:
        weeks = require_whole("A horizon", horizon, -_FURTHEST_HORIZON, _FURTHEST_HORIZON)
        saturday = reference + WEEK * weeks
        steps.append(Step(saturday, weeks, {"horizon": str(weeks), "target_end_date": iso(saturday)}))
    quantiles = _output("quantile", [f"{level:g}" for level in LEVELS])
    requests = [_request(target, Kind.VALUE, quantiles, steps=steps)]
    if season is not None:
        saturdays = _saturdays_of(season)
        name = target.removeprefix("wk ")
        chances = _output("pmf", [iso(saturday) for saturday in saturdays])
        requests.append(_request(f"peak {name}", Kind.PEAK_SIZE, quantiles, season=saturdays))
        requests.append(_request(f"peak week {name}", Kind.PEAK_WEEK, chances, season=saturdays))
    return requests


def _output(name: str, ids: Sequence[str]) -> OutputType:
    required = Values(tuple(ids), optional=())
    return OutputType(name, required, is_required=True, is_whole=False, minimum=0, maximum=math.inf, samples=None)


def _request(
    name: str, kind: Kind, output: OutputType, steps: Sequence[Step] = (), season: range = range(0)
) -> TargetRequest:
    target = Target(name, {"target": name}, units="", type="continuous", time_unit="week")
    task = ModelTask({}, {output.name: output}, (target,))
    return TargetRequest(target, task, kind, None, target.keys, tuple(steps), season)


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
