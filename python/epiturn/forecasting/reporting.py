"""When counts get published: the days with a report, and what is held back until the next."""

from __future__ import annotations

from dataclasses import dataclass

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.series.view import OutbreakView


@dataclass(frozen=True, eq=False)
class Reporting:
    """One measure's recent habits of publishing.

    Attributes
    ----------
    period
        The days between reports that keep a schedule, such as weekly or monthly ones. Otherwise None.
    chance
        Without a schedule, the chance of a report by weekday.
    lapse_chance
        Without a schedule, the chance on any day that reports stop for a while.
    unreported_from
        The position of the first day whose cases will be in the next report.
    rows_end
        The position after the last row, whatever it holds.
    """

    period: float | None
    chance: Floats
    lapse_chance: float
    unreported_from: int
    rows_end: int

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> Reporting:
        repaired = series.repaired(measure)
        stops = repaired.reports.stop
        # Zeros that stand for "not yet" are no report.
        if repaired.reason_for(-1) == "not_yet_reported":
            stops = stops[:-1]
        is_cumulative = measure in series.cumulative
        return cls(*_core.reporting_habits(series.reported(measure), series.counts(measure), stops, is_cumulative))
