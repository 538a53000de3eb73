"""Last week's forecast, made again from the archive's version of that day, and what has become of it."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.briefing.standing import Standing, median_of, reported_up_to
from epiturn.errors import DataError
from epiturn.estimate import stated_quantiles
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.regions import forecast_together
from epiturn.results.forecast import Forecast
from epiturn.results.question import Question
from epiturn.series.calendar import Label
from epiturn.series.neighbours import with_neighbours
from epiturn.series.period import Periods
from epiturn.series.view import NothingKnown, OutbreakView
from epiturn.units import WEEK

# A version that is fresher than this belongs to the same week as the latest.
_LEAST_DAYS_OLDER = 4


@dataclass(frozen=True, eq=False)
class LastWeek:
    """A region's forecast from the data as they stood on `known_on`."""

    known_on: Label
    forecast: Forecast


@dataclass(frozen=True, eq=False)
class Check:
    """What last week's forecast drew for the latest week, and where that week now stands."""

    end: Label
    draws: Floats
    outcome: float

    def is_within(self, width: float) -> bool:
        """Whether the outcome lies in the central interval of this width, such as 0.95."""
        low, high = stated_quantiles(self.draws, np.array([1 - width, 1 + width]) / 2)
        return bool(low <= self.outcome <= high)


@dataclass(frozen=True)
class Revision:
    """The week that was then the latest: as it was reported then, and as it is now."""

    end: Label
    then: float
    now: float


def last_weeks_forecasts(
    regions: Mapping[str, OutbreakView], question: Question, forecaster: Forecaster
) -> dict[str, LastWeek]:
    """For the regions that have an archive, and had enough data a week before their latest version."""
    archived = [series for series in regions.values() if question.measure in series.archives]
    if not archived:
        return {}
    freshest = max(archived, key=lambda series: series.calendar.origin + series.days)
    position = _version_a_week_before(freshest, question.measure)
    if position is None:
        return {}
    day = freshest.calendar.origin + position
    known = {}
    for name, series in with_neighbours(regions).items():
        if series.archives:
            with contextlib.suppress(NothingKnown):
                known[name] = series.as_of(day - series.calendar.origin)
    wanted = {name: dataclasses.replace(known[name], neighbours=known) for name in regions if name in known}
    if not wanted:
        return {}
    try:
        forecasts = forecast_together(wanted, question, forecaster)
    except DataError:
        # Such as a given season that was then more than a year off. This week's answers stand without last week's.
        return {}
    known_on = freshest.calendar.label(position)
    return {name: LastWeek(known_on, one) for name, one in forecasts.items() if isinstance(one, Forecast)}


def check(then: Standing, now: Standing) -> Check | None:
    """None if no new week has been reported since, or if the latest lies past what was forecast."""
    if then.paths is None or then.latest is None or now.latest is None or now.latest.period is None:
        return None
    calendar = then.series.calendar
    end = calendar.position(now.latest.end)
    if not calendar.position(then.latest.end) < end < then.series.days + then.forecast.days:
        return None
    (draws,) = then.paths.totals(Periods(now.latest.period, end + 1, calendar).edges(-1, 0))
    return Check(now.latest.end, draws, median_of(now.latest.last))


def revision(then: Standing, now: Standing) -> Revision | None:
    if then.latest is None or then.latest.period is None:
        return None
    end = then.latest.end
    before, after = (
        float(reported_up_to(one.series, one.measure, one.series.calendar.position(end) + 1, periods=1)[0])
        for one in (then, now)
    )
    return None if np.isnan(before + after) else Revision(end, before, after)


def _version_a_week_before(series: OutbreakView, measure: str) -> int | None:
    """The position of the day on which it was known."""
    archive = series.archives[measure]
    if not len(archive.day):
        return None
    if archive.from_increments:
        today = min(series.days - 1, archive.known_until) if series.is_cut else archive.known_until
        return today - WEEK if today - WEEK >= archive.releases[0] else None
    latest_came_on = archive.known_on[archive.day == archive.day.max()].min()
    older = archive.releases[archive.releases <= latest_came_on - _LEAST_DAYS_OLDER]
    if not len(older):
        return None
    return int(older[np.abs(older - (latest_came_on - WEEK)).argmin()])
