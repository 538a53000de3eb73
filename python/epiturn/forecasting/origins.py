"""The origins of a backtest: which days it forecasts from, and the data as they stood on each."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.series.calendar import Calendar
from epiturn.series.period import Period, Periods
from epiturn.series.view import NothingKnown, OutbreakView
from epiturn.units import MONTH, WEEK

# The baseline needs two weeks for one weekly change.
LEAST_DAYS_KNOWN = 14
# Before this many are counted there is no outbreak to forecast.
LEAST_COUNTED = 10


@dataclass(frozen=True)
class Origin:
    """Days here are those of the calendar, which all regions share, and not positions.

    Attributes
    ----------
    last_day
        The last day of the data then known.
    known_on
        The day whose version of the data is used; None where the data have only one.
    """

    last_day: int
    known_on: int | None

    def position(self, series: OutbreakView) -> int:
        """Of the first day forecast, which is also the number of days known."""
        return self.last_day + 1 - series.calendar.origin

    def suits(self, series: OutbreakView, measure: str) -> bool:
        """Whether a region has enough before this origin, and a whole week after it."""
        position = self.position(series)
        if not LEAST_DAYS_KNOWN <= position <= series.days - WEEK:
            return False
        so_far = np.nansum(series.reported(measure)[:position])
        return bool(so_far >= LEAST_COUNTED if series.scale == "count" else so_far > 0)

    def known(self, regions: Mapping[str, OutbreakView]) -> dict[str, OutbreakView]:
        """The regions of which anything was known, as they stood, each ending on `last_day`."""
        known = {}
        for name, series in regions.items():
            stop = self.position(series)
            if stop <= 0:
                continue
            with contextlib.suppress(NothingKnown):
                then = series
                if self.known_on is not None and series.archives:
                    then = series.as_of(self.known_on - series.calendar.origin)
                known[name] = then.until(stop) if stop <= then.days else then.extended(stop)
        return known


def scored_period(regions: Mapping[str, OutbreakView]) -> Period:
    """Months if every region is monthly, and otherwise weeks."""
    return Period.MONTH if all(series.period is Period.MONTH for series in regions.values()) else Period.WEEK


def choose_origins(regions: Mapping[str, OutbreakView], measure: str, every: int) -> list[Origin]:
    """Origins `every` days apart that suit at least one region. They are the data's own versions, if it has any."""

    def suitable(origins: list[Origin]) -> list[Origin]:
        return [origin for origin in origins if any(origin.suits(series, measure) for series in regions.values())]

    return suitable(_versions(regions, measure, every)) or suitable(_evenly_spaced(regions, measure, every))


def _evenly_spaced(regions: Mapping[str, OutbreakView], measure: str, every: int) -> list[Origin]:
    """Counted from the first report, so that adding later days never moves an origin."""
    first_reports = [
        series.calendar.origin + int(np.argmax(~np.isnan(series.reported(measure)))) for series in regions.values()
    ]
    stop = max(series.calendar.origin + series.days for series in regions.values())
    if scored_period(regions) is Period.MONTH:
        month_ends = (
            Periods(Period.MONTH, stop, Calendar(0, dated=True)).ending_within(min(first_reports), stop)[1:] - 1
        )
        return [Origin(day, None) for day in month_ends[:: max(round(every / MONTH), 1)].tolist()]
    return [Origin(day, None) for day in range(min(first_reports), stop, every)]


def _versions(regions: Mapping[str, OutbreakView], measure: str, every: int) -> list[Origin]:
    archives = [
        series.archives[measure].shifted(-series.calendar.origin)
        for series in regions.values()
        if measure in series.archives
    ]
    if not archives:
        return []
    releases = np.unique(np.concatenate([archive.releases for archive in archives]))
    if archives[0].from_increments and archives[0].step == 1:
        # Such data run up to any day asked for.
        days = [origin.last_day for origin in _evenly_spaced(regions, measure, every)]
        return [Origin(day, day) for day in days if day >= releases[0]]

    origins: list[Origin] = []
    for release in releases.tolist():
        # A week that is still under way is left out, since it could not be scored against its own later days.
        days_known = [archive.day[(archive.known_on <= release) & (archive.day <= release)] for archive in archives]
        last_day = max((int(days.max()) for days in days_known if len(days)), default=None)
        if last_day is not None and (not origins or last_day - origins[-1].last_day >= every):
            origins.append(Origin(last_day, release))
    return origins
