"""A panel as epiturn's own forecasters see it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from epiturn.arrays import Ints
from epiturn.caching import cached_property
from epiturn.series.calendar import Calendar
from epiturn.series.curve import Curve
from epiturn.series.period import Periods
from epiturn.series.totals import reported_totals
from epiturn.series.view import OutbreakView


@dataclass(frozen=True, eq=False)
class PanelView:
    """Days here are those of the calendar, which all regions share, and not positions.

    Attributes
    ----------
    series, curves
        Every region that has enough of the measure, and the curves of its measures.
    wanted
        Those that are to be forecast.
    generation_time
        Its mean, if the user gave one.
    """

    series: Mapping[str, OutbreakView]
    curves: Mapping[str, Mapping[str, Curve]]
    measure: str
    wanted: tuple[str, ...]
    disease: str | None = None
    generation_time: float | None = None

    @cached_property
    def periods(self) -> Periods:
        """The shortest that a wanted region has, as most of those regions cut them. Number 0 is the first to come."""
        period = min((self.series[name].period for name in self.wanted), key=lambda period: period.days)
        stops = {name: self.curves[name][self.measure].last_day + 1 for name in self.wanted}
        own_stops = Counter(stop for name, stop in stops.items() if self.series[name].period is period)
        commonest = max(own_stops, key=lambda stop: (own_stops[stop], stop))

        calendar = Calendar(0, self.series[self.wanted[0]].calendar.dated)
        periods = Periods(period, commonest, calendar)
        last = periods.number(max(stops.values()))
        return Periods(period, int(periods.edges(last, last)[0]), calendar)

    def horizon_to(self, stop: int) -> int:
        """How many periods it takes to reach the day before `stop`."""
        return self.periods.number(stop - 1) + 1

    def ahead(self, horizon: int) -> Ints:
        """The edges of so many periods to come."""
        return self.periods.edges(0, horizon)

    def table(self) -> pd.DataFrame:
        """As `Panel.table` describes it."""
        first_day = min(series.whole().calendar.origin for series in self.series.values())
        edges = self.periods.covering(first_day, self.periods.anchor)
        columns = {
            name: reported_totals(series, self.measure, edges - series.calendar.origin)
            for name, series in self.series.items()
        }
        table = pd.DataFrame(columns, self.periods.calendar.labels(edges[1:] - 1))
        return table.loc[table.notna().any(axis=1).cummax()]
