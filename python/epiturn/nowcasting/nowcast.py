"""`nowcast`: checks what is asked, and nowcasts one region or many."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import overload

from epiturn.distributions import MAX_LAG
from epiturn.errors import DataError, EpiturnWarning, require_choice, require_seed, require_whole
from epiturn.nowcasting.draws import Drawing, NowcastDraws
from epiturn.nowcasting.estimating import can_nowcast, recent_values
from epiturn.nowcasting.result import Nowcast, NowcastView
from epiturn.reading.regions import each_region
from epiturn.series.measures import MEASURES
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

_MAX_DRAWS = 100_000


@overload
def nowcast(
    outbreak: Outbreak, measure: str = ..., *, max_delay: int | None = ..., draws: int = ..., seed: int = ...
) -> Nowcast: ...


@overload
def nowcast(
    outbreak: Mapping[str, Outbreak],
    measure: str = ...,
    *,
    max_delay: int | None = ...,
    draws: int = ...,
    seed: int = ...,
) -> dict[str, Nowcast]: ...


def nowcast(
    outbreak: Outbreak | Mapping[str, Outbreak],
    measure: str = "cases",
    *,
    max_delay: int | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> Nowcast | dict[str, Nowcast]:
    """Estimate what will be known in the end for the dates whose reports are still coming in.

    The delays are learned from the earlier versions of the data, and the intervals from the errors that the
    same method would have made on them. Data with one version need a `reporting_delay`, given to `read`.

    Parameters
    ----------
    outbreak : Outbreak or mapping of str to Outbreak
        Data that remember what was known when. The regions of a mapping share what they show of the delays,
        and their draws line up, so that they can be added.
    measure : {"cases", "deaths", "recovered"}, default "cases"
        What to nowcast.
    max_delay : int, optional
        The days after which a date counts as settled. By default, those within which 99% of all was reported.
    draws : int, default 1000
        How many joint draws to make.
    seed : int, default 0
        The same seed gives the same draws.

    Returns
    -------
    Nowcast or dict of str to Nowcast
        For a mapping, a nowcast of each region. One that cannot be read or nowcast is left out, with a warning.

    Examples
    --------
    >>> import epiturn as et
    >>> import pandas as pd
    >>> dates = pd.date_range("2030-01-01", periods=60)
    >>> by_delay = {0: 50, 1: 25, 2: 15, 3: 10}
    >>> reports = pd.DataFrame(
    ...     [(date, date + pd.Timedelta(days=delay), by_delay[delay]) for date in dates for delay in by_delay],
    ...     columns=["date", "report_date", "cases"],
    ... )
    >>> outbreak = et.read(reports, report_date="report_date").as_of("2030-03-01")
    >>> latest = et.nowcast(outbreak).summary.iloc[-1]
    >>> print(latest["reported"], latest["low"] < 100 < latest["high"])
    50.0 True
    """
    require_choice("measure", measure, MEASURES)
    if max_delay is not None:
        max_delay = require_whole("max_delay", max_delay, 1, MAX_LAG)
    drawing = Drawing(require_whole("draws", draws, 1, _MAX_DRAWS), require_seed(seed))
    if not isinstance(outbreak, Mapping):
        series = checked_view(outbreak)
        _require_late_reports(series, measure)
        name = series.region or ""
        found = recent_values({name: series}, measure, max_delay, drawing)
        return _result(outbreak, measure, found.get(name), drawing, max_delay)

    regions = _usable_regions(outbreak, measure)
    views = {name: view_of(region) for name, region in regions.items()}
    found = recent_values(views, measure, max_delay, drawing)
    return {name: _result(region, measure, found.get(name), drawing, max_delay) for name, region in regions.items()}


def _require_late_reports(series: OutbreakView, measure: str) -> None:
    where = series.region or "The data"
    if measure not in series.measures:
        raise DataError(f"{where}: no {measure} are reported. Name their column with {measure}= (--{measure}).")
    if not can_nowcast(series, measure):
        raise DataError(
            f"{where}: there is only one version of the {measure}, so nothing shows how late reports come. Name the "
            "column of report dates (report_date=, --report-date) or of versions (versions=, --versions), or give "
            "the delay (reporting_delay=, --reporting-delay)."
        )


def _usable_regions(regions: Mapping[str, Outbreak], measure: str) -> dict[str, Outbreak]:
    usable = {}
    reasons = []
    for name, region in each_region(regions):
        try:
            if isinstance(region, str):
                raise DataError(region)
            _require_late_reports(view_of(region), measure)
            usable[name] = region
        except DataError as error:
            reasons.append(f"{name}: {str(error).removeprefix(f'{name}: ')}")
    if not usable:
        raise DataError(f"No region can be nowcast. {reasons[0] if reasons else 'The mapping is empty.'}")
    if reasons:
        message = f"{len(reasons):,} of {len(regions):,} regions were left out of the nowcast. {reasons[0]}"
        warnings.warn(message, EpiturnWarning, stacklevel=3)
    return usable


def _result(
    outbreak: Outbreak, measure: str, recent: NowcastDraws | None, drawing: Drawing, max_delay: int | None
) -> Nowcast:
    return Nowcast(
        NowcastView(outbreak, measure, recent or NowcastDraws.nothing(drawing.draws), drawing.seed, max_delay)
    )
